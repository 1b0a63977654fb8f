// Wing and Gong's search for a sequential order, which remembers the dead ends.
#include <algorithm>
#include <set>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/model/checks.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

struct PlainFile {
  std::array<uint8_t, kMaxCells> cells = {};  // Zeros past the size.
  int size = 0;
};

// What a call does at one instant.
struct Part {
  const Event* event;
  int first = 0;
  std::span<const uint8_t> seen = {};
  int min_size = 0;
  int max_size = kMaxCells;
  int changed = 0;  // Cells from `first` on.

  bool Fits(const PlainFile& file) const {
    return min_size <= file.size && file.size <= max_size &&
           std::equal(seen.begin(), seen.end(), file.cells.begin() + first);
  }

  PlainFile AppliedTo(PlainFile file) const {
    for (int cell = first; cell < first + changed; ++cell) {
      file.cells[cell] = event->ValueFor(cell).value_or(file.cells[cell]);
    }
    if (event->call.Is(Kind::kTruncate)) {
      file.size = first;
    } else if (!event->call.Is(Kind::kPinWrite)) {
      file.size = std::max(file.size, first + changed);
    }
    return file;
  }
};

int PageEnd(int cell, const Call& call) {
  return std::min((cell / kPageCells + 1) * kPageCells, call.end());
}

void AddReads(const Event& event, const Cells& seen, std::vector<Part>& parts) {
  const Call& call = event.call;
  const int end = call.first + seen.size();
  for (int first = call.first; first < call.end(); first = PageEnd(first, call)) {
    const int count = std::min(end, PageEnd(first, call)) - first;
    const bool at_end = first + count < PageEnd(first, call);
    parts.push_back({.event = &event,
                     .first = first,
                     .seen = std::span(seen).subspan(first - call.first, count),
                     .min_size = count == 0 ? 0 : first + count,
                     .max_size = at_end ? end : kMaxCells,
                     .changed = call.Is(Kind::kPinWrite) ? count : 0});
    if (at_end) break;
  }
}

bool MayResize(const Call& call) {
  return call.Is(Kind::kWrite, Kind::kQueueWrite, Kind::kOutsideWrite, Kind::kTruncate);
}

// A sync need not cover the size that an unfinished call is setting.
bool SizeIsSettled(const History& history, const Event& sync) {
  return std::ranges::none_of(history.events(), [&](const Event& other) {
    return MayResize(other.call) && other.begin < sync.end && other.last_effect() > sync.begin;
  });
}

std::vector<Part> PartsOf(const History& history) {
  std::vector<Part> parts;
  for (const Event& event : history.events()) {
    const Call& call = event.call;
    if (event.seen) AddReads(event, *event.seen, parts);
    if (event.size && (!call.syncs() || SizeIsSettled(history, event))) {
      parts.push_back({.event = &event, .min_size = *event.size, .max_size = *event.size});
    }
    if (call.pins() && absl::IsOutOfRange(event.status)) {
      parts.push_back({.event = &event, .max_size = call.end() - kPageCells});
    } else if (call.Is(Kind::kWrite, Kind::kQueueWrite)) {
      for (int first = call.first; first < call.end(); first = PageEnd(first, call)) {
        parts.push_back({.event = &event, .first = first, .changed = PageEnd(first, call) - first});
      }
    } else if (MayResize(call)) {
      const int changed = std::min(call.count, kMaxCells - call.first);
      parts.push_back({.event = &event, .first = call.first, .changed = changed});
    }
  }
  return parts;
}

class OrderSearch {
 public:
  using Set = unsigned __int128;

  explicit OrderSearch(std::vector<Part> parts) : parts_(std::move(parts)) {
    if (parts_.size() > 128) Fail("the history is too long to check");
  }

  // Whether the parts that are not `done` can follow.
  bool Extend(Set done, const PlainFile& file) {
    const Tick horizon = Horizon(done);
    if (horizon == kNotYet) return true;
    furthest_ = std::max(furthest_, horizon);
    const auto can_go = [&](size_t i) {
      return (done >> i & 1) == 0 && parts_[i].event->begin < horizon && parts_[i].Fits(file);
    };
    // A part that changes nothing is never better off later.
    for (size_t i = 0; i < parts_.size(); ++i) {
      if (parts_[i].changed == 0 && can_go(i)) return Extend(done | Set{1} << i, file);
    }
    if (!tried_.emplace(done, file.cells, file.size).second) return false;
    for (size_t i = 0; i < parts_.size(); ++i) {
      if (!can_go(i)) continue;
      if (Extend(done | Set{1} << i, parts_[i].AppliedTo(file))) return true;
      if (!parts_[i].event->succeeded() && Extend(done | Set{1} << i, file)) return true;
    }
    return false;
  }

  // The end of the call that no order gets past.
  Tick furthest() const { return furthest_; }

 private:
  // The next part must have begun before every other has ended.
  Tick Horizon(Set done) const {
    Tick horizon = kNotYet;
    for (size_t i = 0; i < parts_.size(); ++i) {
      if ((done >> i & 1) == 0) horizon = std::min(horizon, parts_[i].event->last_effect());
    }
    return horizon;
  }

  const std::vector<Part> parts_;
  std::set<std::tuple<Set, decltype(PlainFile::cells), int>> tried_;
  Tick furthest_ = 0;
};

}  // namespace

void CheckLinearizability(const History& history, int initial_cells) {
  PlainFile file = {.size = initial_cells};
  std::fill_n(file.cells.begin(), initial_cells, kInitialValue);
  OrderSearch search(PartsOf(history));
  if (search.Extend(0, file)) return;
  const auto stuck = std::ranges::find(history.events(), search.furthest(), &Event::end);
  Fail(absl::StrCat("wrong result: no order of the calls explains ", stuck->call.name));
}

}  // namespace libcache::explorer
