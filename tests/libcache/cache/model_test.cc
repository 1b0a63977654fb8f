// Random operations from several threads on faulty disks, against a plain model.
//
// Each thread has a file of its own, which it also resizes and loses power on, and a part of a
// shared file, whose edges share pages with its neighbours' parts. A seed fixes the operations and
// the settings, though not the threads' interleaving. LIBCACHE_MODEL_SEEDS=FIRST-END picks seeds.
#include <bitset>
#include <cstdio>

#include "libcache/queue.h"
#include "plugins/host/policy_spec.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

constexpr int kModelThreads = 3;
constexpr int kModelSteps = 80;
constexpr uint32_t kModelPage = 512;
constexpr size_t kPartSize = 9 * kModelPage + 100;

// The bytes of a part of a file. What lies past the end of a file counts as zeros.
class Model {
 public:
  explicit Model(const std::string& content) { Reset(content); }

  void Reset(const std::string& content) {
    now_ = content;
    Flushed(0, kPartSize);
  }

  const std::string& now() const { return now_; }

  void Write(size_t offset, const std::string& bytes) {
    now_.resize(std::max(now_.size(), offset + bytes.size()));
    now_.replace(offset, bytes.size(), bytes);
    for (size_t i = 0; i < bytes.size(); ++i) after_crash_[offset + i].set(At(bytes, i));
  }

  void Truncate(size_t size) {
    now_.resize(size);
    for (size_t i = size; i < kPartSize; ++i) after_crash_[i].set(0);
  }

  void Flushed(size_t offset, size_t length) {
    for (size_t i = offset; i < offset + length; ++i) after_crash_[i].reset().set(At(now_, i));
  }

  // Whether every byte is what was last flushed, or something written since.
  testing::AssertionResult Allows(const std::string& image, size_t base) const {
    for (size_t i = 0; i < kPartSize; ++i) {
      if (!after_crash_[i][At(image, base + i)])
        return testing::AssertionFailure() << "lost byte " << base + i;
    }
    return testing::AssertionSuccess();
  }

 private:
  static uint8_t At(const std::string& text, size_t i) { return i < text.size() ? text[i] : 0; }

  std::string now_;
  std::vector<std::bitset<256>> after_crash_ = std::vector<std::bitset<256>>(kPartSize);
};

struct Part {
  File& file;
  FaultyDisk& disk;
  size_t base;
  Model model;
};

class Actor {
 public:
  Actor(Cache& cache, uint64_t seed, const Faults& faults, const FileOptions& options, Part& shared)
      : cache_(cache),
        random_(seed),
        options_(options),
        queue_(Must(Queue::Create(cache, 2))),
        disk_(std::make_shared<FaultyDisk>("", seed)),
        file_(Must(cache.Open(disk_, options))),
        own_{file_, *disk_, 0, Model("")},
        shared_(shared) {
    disk_->SetFaults(faults);
  }

  void Run() {
    for (int step = 0; step < kModelSteps && !testing::Test::HasFailure(); ++step) Step();
    LosePower();
    EXPECT_EQ(disk_->overlaps(), 0);
  }

 private:
  size_t Below(size_t limit) { return random_() % limit; }
  Hint AnyHint() { return static_cast<Hint>(Below(6) % 4 % 3); }

  // Faults are random, so a call that keeps failing is a bug.
  template <typename Call>
  void Persist(Call call) {
    absl::Status status;
    EXPECT_TRUE(Eventually([&] { return (status = call()).ok(); })) << status;
  }

  absl::Status Await(const absl::Status& added, size_t& bytes) {
    Completion done = {.status = added};
    queue_.Wait({&done, 1});
    bytes = done.bytes;
    return done.status;
  }

  void Step() {
    Part& part = Below(2) == 0 ? own_ : shared_;
    size_t offset = Below(kPartSize);
    if (Below(3) == 0) offset -= std::min(offset, (part.base + offset) % kModelPage);
    const size_t length =
        std::min(kPartSize - offset, Below(2) == 0 ? 1 + Below(4 * kModelPage) : kModelPage);
    const Range range = {part.base + offset, length};
    const size_t choice = Below(100);
    if (choice < 30) return Write(part, offset, Noise(length, random_()));
    if (choice < 55) return Read(part, offset, length);
    if (choice < 70) return Pin(part, offset, choice % 2 == 0);
    if (choice < 76) return Flush(part, offset, length, part.file.Flush(range));
    if (choice < 80) return FlushWhole(part);
    if (choice < 82) return FlushEverything();
    if (choice < 85) return part.file.Prefetch(range).IgnoreError();
    if (choice < 89) return part.file.Invalidate(choice % 2 == 0 ? range : Range()).IgnoreError();
    if (choice < 93) return Truncate(offset);
    if (choice < 95) return LosePower();
    if (choice < 96) return Reopen();
    if (choice < 98) {
      ASSERT_OK(cache_.Resize((2 + Below(40)) * kModelPage));
      return;
    }
    const std::vector<std::string> policies = BuiltinPolicyNames();
    ASSERT_OK(cache_.SetPolicy(policies[Below(policies.size())]));
  }

  void Write(Part& part, size_t offset, const std::string& bytes) {
    part.model.Write(offset, bytes);
    const bool queued = Below(3) == 0;
    const Hint hint = AnyHint();
    size_t ignored = 0;
    Persist([&] {
      return queued ? Await(queue_.Write(part.file, part.base + offset, Bytes(bytes), 0, hint),
                            ignored)
                    : part.file.Write(part.base + offset, Bytes(bytes), hint);
    });
  }

  void Read(Part& part, size_t offset, size_t length) {
    const bool queued = Below(3) == 0;
    const Hint hint = AnyHint();
    std::string out(length, '?');
    size_t bytes = 0;
    Persist([&] {
      if (queued)
        return Await(queue_.Read(part.file, part.base + offset, Into(out), 0, hint), bytes);
      const absl::StatusOr<size_t> result = part.file.Read(part.base + offset, Into(out), hint);
      bytes = result.value_or(0);
      return result.status();
    });
    const std::string& now = part.model.now();
    ASSERT_TRUE(out.substr(0, bytes) == now.substr(std::min(offset, now.size()), length))
        << "wrong bytes at " << part.base + offset;
  }

  void Pin(Part& part, size_t offset, bool write) {
    if (offset >= part.model.now().size()) return;
    const auto expected = static_cast<std::byte>(part.model.now()[offset]);
    const size_t at = part.base + offset;
    const std::string fresh = Noise(1, random_());
    if (write) part.model.Write(offset, fresh);
    const auto use = [&](auto guard) {
      if (!guard.ok()) return guard.status();
      EXPECT_EQ(guard->data()[at % kModelPage], expected) << "wrong byte at " << at;
      if constexpr (std::is_same_v<decltype(guard), absl::StatusOr<WriteGuard>>) {
        guard->data()[at % kModelPage] = Bytes(fresh)[0];
      }
      return absl::OkStatus();
    };
    Persist([&] {
      return write ? use(part.file.PinWrite(at / kModelPage))
                   : use(part.file.PinRead(at / kModelPage));
    });
  }

  // Checks what a power cut right now would leave.
  static void Flush(Part& part, size_t offset, size_t length, const absl::Status& status) {
    if (status.ok()) part.model.Flushed(offset, length);
    if (status.ok()) {
      ASSERT_TRUE(part.model.Allows(part.disk.durable(), part.base));
    }
  }

  void FlushWhole(Part& part) {
    const bool doomed = part.disk.sync_failed();
    const absl::Status status = part.file.Flush();
    ASSERT_FALSE(doomed && status.ok()) << "a failed sync was forgotten";
    Flush(part, 0, kPartSize, status);
    if (status.ok() && &part == &own_) {
      ASSERT_EQ(disk_->durable().size(), own_.model.now().size());
    }
  }

  void FlushEverything() {
    const absl::Status status = cache_.Flush();
    for (Part* part : {&own_, &shared_}) Flush(*part, 0, kPartSize, status);
  }

  void Truncate(size_t size) {
    own_.model.Truncate(size);
    Persist([&] { return file_.Truncate(size); });
    ASSERT_EQ(file_.size(), size);
  }

  void Reopen() {
    const bool doomed = disk_->sync_failed();
    const absl::Status status = file_.Close();
    ASSERT_FALSE(doomed && status.ok()) << "a failed sync was forgotten";
    Flush(own_, 0, kPartSize, status);
    if (!status.ok()) return;
    // Another thread's flush may have failed just after Close's own sync, with nothing left to
    // lose.
    disk_->ForgetFailedSync();
    file_ = Must(cache_.Open(disk_, options_));
  }

  void LosePower() {
    disk_->CutPower();
    { const File dying = std::move(file_); }
    disk_->RestorePower();
    EXPECT_TRUE(own_.model.Allows(disk_->durable(), 0));
    own_.model.Reset(disk_->durable());
    file_ = Must(cache_.Open(disk_, options_));
  }

  Cache& cache_;
  std::mt19937_64 random_;
  const FileOptions options_;
  Queue queue_;
  const std::shared_ptr<FaultyDisk> disk_;
  File file_;
  Part own_;
  Part& shared_;
};

void RunModel(uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto sometimes = [&](double chance) { return random() % 2 == 0 ? chance : 0; };
  const Faults faults = {.delay = sometimes(0.1),
                         .short_transfer = sometimes(0.2),
                         .transient = sometimes(0.1),
                         .read_error = sometimes(0.03),
                         .write_error = sometimes(0.05),
                         .sync_error = sometimes(0.03),
                         .error = random() % 2 == 0 ? EIO : ENOSPC};
  Cache cache = Must(Cache::Create({.capacity = (2 + random() % 40) * kModelPage,
                                    .page_size = kModelPage,
                                    .shards = static_cast<uint32_t>(1 + random() % 2),
                                    .seed = seed,
                                    .dirty_low = sometimes(0.8),
                                    .dirty_high = 0.8,
                                    .io_uring = random() % 4 == 0}));
  const FileOptions options = {.write_through = random() % 5 == 0,
                               .read_ahead = random() % 2 * 4 * kModelPage};

  const std::string content = Noise(kModelThreads * kPartSize, seed);
  const auto disk = std::make_shared<FaultyDisk>(content, seed);
  disk->SetFaults(faults);
  File file = Must(cache.Open(disk, options));
  std::vector<Part> parts;
  for (size_t base = 0; base < content.size(); base += kPartSize) {
    parts.push_back({file, *disk, base, Model(content.substr(base, kPartSize))});
  }
  RunThreads(kModelThreads, [&](int thread) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Actor(cache, seed * kModelThreads + thread, faults, options, parts[thread]).Run();
  });

  SCOPED_TRACE("seed " + std::to_string(seed));
  disk->CutPower();
  for (const Part& part : parts) EXPECT_TRUE(part.model.Allows(disk->durable(), part.base));
  EXPECT_EQ(disk->overlaps(), 0);
  EXPECT_EQ(cache.stats().policy_faults, 0U);
}

TEST(Model, RandomOperationsOnFaultyDisksLoseNothing) {
  unsigned first = 0;
  unsigned end = 40;
  if (const char* seeds = std::getenv("LIBCACHE_MODEL_SEEDS")) {
    ASSERT_EQ(std::sscanf(seeds, "%u-%u", &first, &end), 2);
  }
  for (uint64_t seed = first; seed < end && !HasFailure(); ++seed) RunModel(seed);
}

}  // namespace
}  // namespace libcache::test
