#include <algorithm>
#include <bit>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/model/checks.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

// The values of a cell that had been written by `now`, less those certainly replaced before
// `flush`.
uint64_t AllowedValues(const History& history, int cell, uint8_t initial, const Event& flush,
                       Tick now) {
  Tick replaced_before = 0;
  for (const Event& write : history.events()) {
    if (write.succeeded() && write.end < flush.begin && write.ValueFor(cell)) {
      replaced_before = std::max(replaced_before, write.begin);
    }
  }
  uint64_t allowed = replaced_before == 0 ? uint64_t{1} << initial : 0;
  for (const Event& write : history.events()) {
    const std::optional<uint8_t> value = write.ValueFor(cell);
    if (value && write.begin < now && write.last_effect() > replaced_before) {
      allowed |= uint64_t{1} << *value;
    }
  }
  return allowed;
}

}  // namespace

void CheckDurability(const History& history, const Disk& disk, int initial_cells) {
  for (const Event& flush : history.events()) {
    const Call& call = flush.call;
    if (!flush.succeeded() || !(call.syncs() || call.Is(Kind::kWriteBack, Kind::kInvalidate))) {
      continue;
    }
    const auto check = [&](int cell, uint64_t values, Tick now, const char* how) {
      const uint8_t initial = cell < initial_cells ? kInitialValue : 0;
      const uint64_t stale = values & ~AllowedValues(history, cell, initial, flush, now);
      if (stale == 0) return;
      Fail(absl::StrCat("lost write: after ", call.name, ", ", how, " ", std::countr_zero(stale),
                        " in cell ", cell));
    };
    for (int cell = call.first; cell < call.end(); ++cell) {
      check(cell, flush.stored[cell], flush.end,
            call.syncs() ? "a power cut may leave" : "the store has");
    }
    for (const Disk::Landing& landing : disk.landings()) {
      if (landing.tick < flush.end || !call.Covers(landing.cell)) continue;
      check(landing.cell, uint64_t{1} << landing.value, landing.tick, "the store is sent");
    }
  }
}

}  // namespace libcache::explorer
