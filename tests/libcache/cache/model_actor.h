// One thread of the model test.
#pragma once

#include <memory>
#include <random>

#include "libcache/queue.h"
#include "plugins/host/policy_spec.h"
#include "tests/libcache/cache/model.h"
#include "tests/libcache/cache/model_log.h"
#include "tests/libcache/cache/model_medium.h"

namespace libcache::test {

// The kPartSize bytes from `base` on, which one thread alone writes.
struct Part {
  File& file;
  Medium& medium;
  size_t base;
  Model model;
};

class Actor {
 public:
  Actor(Cache& cache, uint64_t seed, std::unique_ptr<Medium> medium, const FileOptions& options,
        Part& shared, SharedLog& log)
      : cache_(cache),
        random_(seed),
        options_(options),
        queue_(Must(Queue::Create(cache, 2))),
        medium_(std::move(medium)),
        file_(medium_->Open(cache, options)),
        own_{file_, *medium_, 0, Model("")},
        shared_(shared),
        log_(log) {}

  void Run() {
    for (int step = 0; step < kSteps && !testing::Test::HasFailure(); ++step) Step();
    LosePower();
    EXPECT_EQ(medium_->overlaps(), 0);
  }

 private:
  static constexpr int kSteps = 110;

  size_t Below(size_t limit) { return random_() % limit; }
  Hint AnyHint() { return static_cast<Hint>(Below(6) % 4 % 3); }

  absl::Status Await(const absl::Status& added, size_t& bytes) {
    Completion done = {.status = added};
    queue_.Wait({&done, 1});
    bytes = done.bytes;
    return done.status;
  }

  void Step() {
    if (Below(4) == 0) return log_.Step(random_());
    Part& part = Below(2) == 0 ? own_ : shared_;
    size_t offset = Below(kPartSize);
    if (Below(3) == 0) offset -= std::min(offset, (part.base + offset) % kModelPage);
    const size_t length =
        std::min(kPartSize - offset, Below(2) == 0 ? 1 + Below(4 * kModelPage) : kModelPage);
    const Range range = {part.base + offset, length};
    const size_t choice = Below(100);
    if (choice < 4) return ChangeFromOutside(part, offset, length);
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

  // Another program takes its turn on pages that have been written back.
  void ChangeFromOutside(Part& part, size_t offset, size_t length) {
    Range range;
    if (&part == &shared_) {
      // One page that no neighbour writes, while they go on with theirs.
      range = {(part.base / kModelPage + 1 + Below(8)) * kModelPage, kModelPage};
      offset = range.offset - part.base;
      length = 1 + Below(kModelPage);
      if (!part.medium.CanBeWrittenAtAnyTime()) return;
    }
    Persist([&] { return part.file.WriteBack(range); });
    if (&part == &own_ && Below(3) == 0) {
      part.model.Truncate(offset);
      part.medium.TruncateFromOutside(offset);
    } else {
      const std::string bytes = Noise(length, random_());
      part.model.Write(offset, bytes);
      part.medium.WriteFromOutside(part.base + offset, bytes);
    }
    Persist([&] { return part.file.Invalidate(range); });
    Read(part, 0, kPartSize);
  }

  // Checks what a power cut right now would leave.
  static void Flush(Part& part, size_t offset, size_t length, const absl::Status& status) {
    if (status.ok()) part.model.Flushed(offset, length);
    if (status.ok()) {
      ASSERT_TRUE(part.model.Allows(part.medium.durable(), part.base));
    }
  }

  void FlushWhole(Part& part) {
    const bool doomed = part.medium.sync_failed();
    const absl::Status status = part.file.Flush();
    ASSERT_FALSE(doomed && status.ok()) << "a failed sync was forgotten";
    Flush(part, 0, kPartSize, status);
    if (status.ok() && &part == &own_) {
      ASSERT_EQ(medium_->durable().size(), own_.model.now().size());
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
    const bool doomed = medium_->sync_failed();
    const absl::Status status = file_.Close();
    ASSERT_FALSE(doomed && status.ok()) << "a failed sync was forgotten";
    Flush(own_, 0, kPartSize, status);
    if (!status.ok()) return;
    // Another thread's flush may have failed just after Close's own sync, with nothing left to
    // lose.
    medium_->ForgetFailedSync();
    file_ = medium_->Open(cache_, options_);
  }

  void LosePower() {
    medium_->CutPower();
    { const File dying = std::move(file_); }
    medium_->RestorePower();
    EXPECT_TRUE(own_.model.Allows(medium_->durable(), 0));
    own_.model.Reset(medium_->durable());
    file_ = medium_->Open(cache_, options_);
  }

  Cache& cache_;
  std::mt19937_64 random_;
  const FileOptions options_;
  Queue queue_;
  const std::unique_ptr<Medium> medium_;
  File file_;
  Part own_;
  Part& shared_;
  SharedLog& log_;
};

}  // namespace libcache::test
