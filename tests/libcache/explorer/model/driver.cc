#include "tests/libcache/explorer/model/driver.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/queue.h"
#include "tests/libcache/explorer/model/checks.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

// Releases up to 0.1.0 have none.
#if __has_include("libcache/api/invariants.h")
#include "libcache/api/invariants.h"
#define LIBCACHE_HAS_INVARIANTS
#endif

namespace libcache::explorer {
namespace {

// No write to the explored file uses it.
constexpr uint8_t kOtherFileValue = 63;

template <typename T>
T Require(absl::StatusOr<T> result) {
  if (!result.ok()) Fail(result.status().ToString());
  return *std::move(result);
}

Options ForSchedules(Options options) {
  options.page_size = kPageBytes;
  options.io_uring = false;
  options.waiting = {.strategy = WaitStrategy::kSleep, .sleep_cost_ns = 1000};
  return options;
}

FileOptions WithHook(FileOptions options, Disk& disk) {
  options.before_write = disk.MakeHook();
  return options;
}

Range RangeOf(const Call& call) {
  return call.whole_file() ? Range() : Range{call.first * kCellBytes, call.count * kCellBytes};
}

absl::StatusOr<size_t> ThroughQueue(Cache& cache, auto add) {
  Queue queue = Require(Queue::Create(cache, 1));
  if (absl::Status added = add(queue); !added.ok()) return added;
  Completion done;
  if (queue.Wait({&done, 1}) != 1) Fail("Wait returned no completion");
  if (!done.status.ok()) return done.status;
  return done.bytes;
}

}  // namespace

Driver::Driver(Options options, const FileOptions& file_options, int stored_cells, bool hook)
    : stored_cells_(stored_cells),
      shard_pages_(options.capacity / kPageBytes / options.shards),
      shards_(options.shards),
      disk_(std::make_shared<Disk>(history_, stored_cells, kInitialValue)),
      cache_(Require(Cache::Create(ForSchedules(std::move(options))))),
      file_(Require(cache_.Open(disk_, hook ? WithHook(file_options, *disk_) : file_options))),
      other_file_(
          Require(cache_.Open(std::make_shared<Disk>(history_, kMaxCells, kOtherFileValue)))) {
  DescribeFailuresWith([this] { return history_.ToString(); });
}

Driver::~Driver() { DescribeFailuresWith(nullptr); }

const Event& Driver::Run(const Call& call) {
  Event& event = history_.Begin(call);
  if (call.Is(Kind::kPinWrite)) {
    PinForWriting(event);
  } else if (call.pins()) {
    PinForReading(event);
  } else {
    history_.End(event, Dispatch(event));
  }
  return event;
}

absl::Status Driver::Dispatch(Event& event) {
  const Call& call = event.call;
  const auto then_note_store = [&](absl::Status status) {
    if (status.ok()) NoteStore(event);
    return status;
  };
  switch (call.kind) {
    case Kind::kWrite:
    case Kind::kQueueWrite:
      return Write(event);
    case Kind::kPrefetch:
      return file_.Prefetch(RangeOf(call));
    case Kind::kFlush:
      return then_note_store(file_.Flush(RangeOf(call)));
    case Kind::kWriteBack:
      return then_note_store(file_.WriteBack(RangeOf(call)));
    case Kind::kInvalidate:
      return then_note_store(file_.Invalidate(RangeOf(call)));
    case Kind::kClose:
      return then_note_store(file_.Close());
    case Kind::kFlushCache:
      return then_note_store(cache_.Flush());
    case Kind::kOutsideWrite:
      disk_->WriteFromOutside(call.first, call.count, event.value);
      return file_.Invalidate();
    case Kind::kTruncate:
      return file_.Truncate(call.first * kCellBytes);
    case Kind::kSize:
      event.size = file_.size() / kCellBytes;
      return absl::OkStatus();
    case Kind::kResize:
      return cache_.Resize(call.count * kCellBytes * shards_);
    case Kind::kSetPolicy:
      return cache_.SetPolicy("clock");
    case Kind::kEvict:
      return Evict(call);
    default:
      return Read(event);
  }
}

absl::Status Driver::Read(Event& event) {
  const uint64_t offset = event.call.first * kCellBytes;
  std::vector<std::byte> out(event.call.count * kCellBytes, std::byte{0xff});
  absl::StatusOr<size_t> bytes = out.size();
  if (event.call.Is(Kind::kTryRead)) {
    if (!file_.TryRead(offset, out)) return absl::OkStatus();
  } else if (event.call.Is(Kind::kQueueRead)) {
    bytes = ThroughQueue(cache_, [&](Queue& queue) { return queue.Read(file_, offset, out, 0); });
  } else {
    bytes = file_.Read(offset, out);
  }
  if (bytes.ok()) event.seen = ToCells(std::span(out).first(*bytes));
  return bytes.status();
}

absl::Status Driver::Write(const Event& event) {
  const uint64_t offset = event.call.first * kCellBytes;
  const std::vector<std::byte> bytes(event.call.count * kCellBytes, std::byte{event.value});
  if (event.call.Is(Kind::kWrite)) return file_.Write(offset, bytes);
  return ThroughQueue(cache_, [&](Queue& queue) { return queue.Write(file_, offset, bytes, 0); })
      .status();
}

absl::Status Driver::Evict(const Call& call) {
  for (int cell = 0; cell < call.count; cell += kPageCells) {
    std::array<std::byte, kPageBytes> page = {};
    const absl::StatusOr<size_t> bytes = other_file_.Read(cell * kCellBytes, page);
    if (!bytes.ok()) return bytes.status();
    if (ToCells(page) != Cells(kPageCells, kOtherFileValue)) Fail("wrong bytes in the other file");
  }
  return absl::OkStatus();
}

void Driver::PinForReading(Event& event) {
  const Call& call = event.call;
  const uint64_t page = call.first / kPageCells;
  std::vector<ReadGuard> guards(call.count / kPageCells);
  absl::Status status;
  if (call.Is(Kind::kPinMany)) {
    status = file_.PinMany(std::array{page, page + 1}, guards);
  } else if (absl::StatusOr<ReadGuard> guard = file_.PinRead(page); guard.ok()) {
    guards[0] = *std::move(guard);
  } else {
    status = guard.status();
  }
  if (!status.ok()) return history_.End(event, status);

  // Up to the first short page, as a Read would return them.
  const auto look = [&] {
    Cells seen;
    for (const ReadGuard& guard : guards) {
      if (guard.data().empty()) Fail("a guard has no bytes");
      for (const uint8_t cell : ToCells(guard.data())) seen.push_back(cell);
      if (guard.data().size() < kPageBytes) break;
    }
    return seen;
  };
  event.seen = look();
  history_.End(event, status);
  if (call.Is(Kind::kPinThenUse)) {
    Run({"read-pinned", Kind::kRead, call.first, call.count});
    Run({"pin-pinned", Kind::kPinRead, call.first, call.count});
    Run({"flush-pinned", Kind::kFlush, call.first, call.count});
  }
  Touch(guards.data(), Effect::kUnknown);
  if (look() != event.seen) Fail("a page changed under a read guard");
  guards.clear();
  NoteRelease(event);
}

void Driver::PinForWriting(Event& event) {
  absl::StatusOr<WriteGuard> guard = file_.PinWrite(event.call.first / kPageCells);
  if (!guard.ok()) return history_.End(event, guard.status());
  const std::span<std::byte> bytes = guard->data();
  if (bytes.empty()) Fail("a guard has no bytes");
  event.seen = ToCells(bytes);
  history_.End(event, absl::OkStatus());
  for (int i = 0; event.ValueFor(event.call.first + i); ++i) {
    std::memset(&bytes[i * kCellBytes], event.value, kCellBytes);
    Touch(bytes.data(), Effect::kUnknown);
  }
  guard->Release();
  NoteRelease(event);
}

void Driver::NoteRelease(Event& event) {
  Touch(&history_, Effect::kWrite);
  event.released = history_.Advance();
}

void Driver::NoteStore(Event& event) {
  if (event.call.Is(Kind::kClose)) {
    disk_->SetClosed(true);
    closed_ = true;
  }
  Touch(disk_.get(), Effect::kRead);
  event.stored = event.call.syncs() ? disk_->after_power_cut() : disk_->visible();
  if (event.call.syncs() && event.call.whole_file()) event.size = disk_->durable_size();
}

// A store that has healed may still be in its back-off.
void Driver::Insist(const Call& call) {
  for (int tries = disk_->first_error() == kNotYet ? 1 : 8; !Run(call).succeeded();) {
    if (--tries == 0) Fail(absl::StrCat(call.name, " fails on a healthy disk"));
    Sleep(std::chrono::seconds(2));
  }
}

void Driver::CheckCacheInvariants() const {
#ifdef LIBCACHE_HAS_INVARIANTS
  if (const absl::Status status = internal::CheckInvariants(cache_); !status.ok()) {
    Fail(absl::StrCat("broken invariant: ", status.ToString()));
  }
#endif
}

void Driver::Finish() {
  CheckCacheInvariants();
  CheckStatuses(history_, *disk_, shard_pages_);
  disk_->SetFaults({}, 0);
  if (closed_) {
    Settle();
    disk_->SetClosed(false);
    file_ = Require(cache_.Open(disk_));
  }
  Insist({"last-read", Kind::kRead});
  if (disk_->first_sync_error() == kNotYet) {
    const auto unnoticed = [](const Event& event) { return event.last_effect() == kNotYet; };
    if (std::ranges::any_of(history_.events(), unnoticed)) {
      Insist({"last-invalidate", Kind::kInvalidate});
    }
    Insist({"last-flush", Kind::kFlush});
    Event& stored = history_.Begin({"the-store", Kind::kRead});
    stored.seen = disk_->cells();
    history_.End(stored, absl::OkStatus());
  }
  CheckLinearizability(history_, stored_cells_);
  CheckDurability(history_, *disk_, stored_cells_);
  CheckCacheInvariants();
}

}  // namespace libcache::explorer
