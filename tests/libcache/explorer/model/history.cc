#include "tests/libcache/explorer/model/history.h"

#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {

Cells ToCells(std::span<const std::byte> bytes) {
  if (bytes.size() % kCellBytes != 0) Fail(absl::StrCat("a length of ", bytes.size(), " bytes"));
  Cells cells;
  for (size_t at = 0; at < bytes.size(); at += kCellBytes) {
    if (std::memcmp(&bytes[at], &bytes[at + 1], kCellBytes - 1) != 0) Fail("a torn cell");
    cells.push_back(static_cast<uint8_t>(bytes[at]));
  }
  return cells;
}

std::optional<uint8_t> Event::ValueFor(int cell) const {
  if (call.Is(Kind::kTruncate) && cell >= call.first) return 0;
  if (!call.Covers(cell)) return std::nullopt;
  if (call.Is(Kind::kWrite, Kind::kQueueWrite, Kind::kOutsideWrite)) return value;
  if (!call.Is(Kind::kPinWrite) || !seen) return std::nullopt;
  if (cell - call.first < std::min<int>(kGuardedCells, seen->size())) return value;
  return std::nullopt;
}

// Touching the history keeps the search from treating the order of calls as irrelevant.
Event& History::Begin(const Call& call) {
  Touch(this, Effect::kWrite);
  const uint8_t value = call.writes() || call.Is(Kind::kOutsideWrite) ? ++last_value_ : 0;
  return events_.emplace_back(
      Event{.call = call, .thread = CurrentThread(), .value = value, .begin = Advance()});
}

void History::End(Event& event, absl::Status status) {
  Touch(this, Effect::kWrite);
  event.status = std::move(status);
  event.end = Advance();
  if (!event.call.pins() || !event.status.ok()) event.released = event.end;
}

std::string History::ToString() const {
  std::string text;
  for (const Event& event : events_) {
    absl::StrAppend(&text, "\n  ", event.begin, "-",
                    event.end == kNotYet ? "" : absl::StrCat(event.end), " thread ", event.thread,
                    " ", event.call.name);
    if (event.value != 0) absl::StrAppend(&text, " writes ", event.value);
    if (event.seen) absl::StrAppend(&text, " sees [", absl::StrJoin(*event.seen, " "), "]");
    if (event.size) absl::StrAppend(&text, " size ", *event.size);
    if (!event.status.ok()) absl::StrAppend(&text, " fails: ", event.status.ToString());
  }
  return text;
}

}  // namespace libcache::explorer
