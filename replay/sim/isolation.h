// Computes results in child processes, so that a plugin that crashes costs only its own. The
// children share the loaded trace. A result's type lists its fields, for both directions, in an
// overload of ForEachField.
#pragma once

#include <iomanip>
#include <limits>
#include <sstream>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "replay/sim/simulate.h"
#include "replay/support/child_processes.h"

namespace libcache::replay {

void ForEachField(Tally& tally, const auto& visit) {
  size_t intervals = tally.series.size();
  visit(tally.accesses, tally.hits, tally.writes, tally.write_hits, intervals);
  tally.series.resize(intervals);
  for (Tally::Interval& interval : tally.series) visit(interval.accesses, interval.hits);
}

void ForEachField(Simulation& simulation, const auto& visit) {
  ForEachField(simulation.tally, visit);
  visit(simulation.faults, std::quoted(simulation.first_fault));
}

inline constexpr char kFailedMark = '!';

template <typename T>
std::string EncodeOutcome(absl::StatusOr<T> outcome) {
  std::ostringstream out;
  if (outcome.ok()) {
    out.precision(std::numeric_limits<double>::max_digits10);
    ForEachField(*outcome, [&](const auto&... fields) { ((out << ' ' << fields), ...); });
  } else {
    out << kFailedMark << outcome.status().message();
  }
  return out.str();
}

template <typename T>
absl::StatusOr<T> DecodeOutcome(const ChildOutput& text) {
  if (!text.ok()) return text.status();
  if (text->starts_with(kFailedMark)) return absl::AbortedError(text->substr(1));
  std::istringstream in(*text);
  T result;
  ForEachField(result, [&](auto&&... fields) { (in >> ... >> fields); });
  if (!in) return absl::DataLossError("its process sent back a damaged result");
  return result;
}

// Runs job(0) to job(count - 1). `finished` is called here after each. The caller must have no
// other threads.
template <typename T>
std::vector<absl::StatusOr<T>> RunIsolated(
    size_t count, size_t at_once, absl::FunctionRef<absl::StatusOr<T>(size_t)> job,
    absl::FunctionRef<void()> finished = [] {}) {
  std::vector<absl::StatusOr<T>> outcomes(count);
  std::vector<bool> ended(count);
  const absl::Status status = RunInChildren(
      count, {.at_once = at_once}, [&](size_t i) { return EncodeOutcome(job(i)); },
      [&](size_t i, const ChildOutput& output) {
        outcomes[i] = DecodeOutcome<T>(output);
        ended[i] = true;
        finished();
        return absl::OkStatus();
      });
  for (size_t i = 0; i < count; ++i) {
    if (!ended[i]) outcomes[i] = status;
  }
  return outcomes;
}

}  // namespace libcache::replay
