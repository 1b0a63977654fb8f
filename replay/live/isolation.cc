#include "replay/live/isolation.h"

#include <iomanip>
#include <limits>
#include <sstream>
#include <string>
#include <utility>

#include "plugins/host/status_macros.h"
#include "replay/study/child_processes.h"

namespace libcache::replay {
namespace {

// The one list of fields, for both directions.
template <typename Visit>
void ForEachField(Replayed& replayed, const Visit& visit) {
  Tally& tally = replayed.tally;
  LiveFacts& live = replayed.live;
  size_t intervals = tally.series.size();
  visit(tally.accesses, tally.hits, tally.writes, tally.write_hits, intervals, replayed.faults);
  tally.series.resize(intervals);
  for (Tally::Interval& interval : tally.series) visit(interval.accesses, interval.hits);
  visit(live.direct, live.reads, live.writes, live.seconds, live.accesses_per_second, live.p50_us,
        live.p99_us, live.p999_us);
  visit(std::quoted(live.backend), std::quoted(replayed.fallback));
}

constexpr char kFailedMark = '!';

std::string EncodeOutcome(absl::StatusOr<Replayed> outcome) {
  std::ostringstream out;
  if (outcome.ok()) {
    out.precision(std::numeric_limits<double>::max_digits10);
    ForEachField(*outcome, [&](const auto&... fields) { ((out << ' ' << fields), ...); });
  } else {
    out << kFailedMark << outcome.status().message();
  }
  return out.str();
}

absl::StatusOr<Replayed> DecodeOutcome(const std::string& text) {
  if (text.starts_with(kFailedMark)) return absl::AbortedError(text.substr(1));
  std::istringstream in(text);
  Replayed replayed;
  ForEachField(replayed, [&](auto&&... fields) { (in >> ... >> fields); });
  if (!in) return absl::DataLossError("its process sent back a damaged result");
  return replayed;
}

}  // namespace

absl::StatusOr<Replayed> ReplayInChild(absl::FunctionRef<absl::StatusOr<Replayed>()> replay) {
  std::string text;
  const auto produce = [&](size_t /*only*/) { return EncodeOutcome(replay()); };
  const auto receive = [&](size_t /*only*/, ChildOutput output) {
    ASSIGN_OR_RETURN(text, std::move(output));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(RunInChildren(1, {}, produce, receive));
  return DecodeOutcome(text);
}

}  // namespace libcache::replay
