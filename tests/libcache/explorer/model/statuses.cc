#include <algorithm>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/model/checks.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

bool AnyOtherClose(const History& history, const Event& event, auto predicate) {
  return std::ranges::any_of(history.events(), [&](const Event& close) {
    return close.call.Is(Kind::kClose) && &close != &event && predicate(close);
  });
}

bool MayFindAllPinned(const History& history, const Event& event, int shard_pages) {
  int pinned = 0;
  for (const Event& other : history.events()) {
    if (other.begin > event.end) break;
    if (other.call.Is(Kind::kResize)) {
      shard_pages = std::min(shard_pages, other.call.count / kPageCells);
    }
    if (other.call.pins() && other.released > event.begin) {
      pinned += other.call.count / kPageCells - (&other == &event ? 1 : 0);
    }
  }
  return pinned >= shard_pages;
}

bool MayFail(const History& history, const Event& event, const Disk& disk, int shard_pages) {
  switch (event.status.code()) {
    case absl::StatusCode::kFailedPrecondition:
      return AnyOtherClose(history, event, [&](const Event& close) {
        return close.Overlaps(event) || (close.succeeded() && close.begin < event.end);
      });
    case absl::StatusCode::kOutOfRange:
      return event.call.pins();  // Linearizability covers the size.
    case absl::StatusCode::kDataLoss:
      return disk.first_sync_error() < event.end;
    case absl::StatusCode::kResourceExhausted:
      if (MayFindAllPinned(history, event, shard_pages)) return true;
      [[fallthrough]];
    default:
      return disk.first_error() < event.end;
  }
}

bool MustFail(const History& history, const Event& event, const Disk& disk) {
  if (event.call.Is(Kind::kSize, Kind::kResize, Kind::kSetPolicy, Kind::kEvict)) return false;
  const auto closed_by = [&](Tick tick, Tick Event::*when) {
    return AnyOtherClose(history, event, [&](const Event& close) {
      return close.succeeded() && close.*when < tick;
    });
  };
  const bool doomed = event.call.syncs() && disk.first_sync_error() < event.begin;
  if (event.call.Is(Kind::kClose, Kind::kFlushCache)) {
    return doomed && !closed_by(event.end, &Event::begin);
  }
  if (event.call.Is(Kind::kTryRead) && !event.seen) return false;
  return doomed || closed_by(event.begin, &Event::end);
}

}  // namespace

void CheckStatuses(const History& history, const Disk& disk, int shard_pages) {
  for (const Event& event : history.events()) {
    if (event.status.ok() && MustFail(history, event, disk)) {
      Fail(absl::StrCat(event.call.name, " succeeded after a Close or a failed sync"));
    }
    if (!event.status.ok() && !MayFail(history, event, disk, shard_pages)) {
      Fail(absl::StrCat(event.call.name, " failed for no reason"));
    }
  }
}

}  // namespace libcache::explorer
