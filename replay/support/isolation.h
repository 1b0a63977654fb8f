// Computes results in child processes, so that a plugin that crashes costs only its own. The
// children share what is in memory. The caller must have no other threads.
#pragma once

#include <chrono>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "replay/support/child_processes.h"
#include "replay/support/line_codec.h"

namespace libcache::replay {

// Runs job(0) to job(count - 1). `finished` is called here after each. LineCodec carries the T.
template <typename T>
std::vector<absl::StatusOr<T>> RunIsolated(
    size_t count, const ChildLimits& limits, absl::FunctionRef<absl::StatusOr<T>(size_t)> job,
    absl::FunctionRef<void()> finished = [] {}) {
  constexpr const char* kValue = "value";
  constexpr const char* kError = "error";
  const auto encode = [&](size_t i) {
    absl::StatusOr<T> result = job(i);
    return result.ok() ? LineCodec::Encode(*std::move(result), kValue)
                       : LineCodec::Encode(std::string(result.status().message()), kError);
  };
  const auto decode = [&](const ChildOutput& line) -> absl::StatusOr<T> {
    if (!line.ok()) return line.status();
    if (auto value = LineCodec::Decode<T>(*line, kValue)) return *std::move(value);
    if (auto error = LineCodec::Decode<std::string>(*line, kError))
      return absl::AbortedError(*error);
    return absl::DataLossError("its process sent back a damaged result");
  };
  std::vector<absl::StatusOr<T>> outcomes(count);
  std::vector<bool> ended(count);
  const absl::Status status =
      RunInChildren(count, limits, encode, [&](size_t i, const ChildOutput& line) {
        outcomes[i] = decode(line);
        ended[i] = true;
        finished();
        return absl::OkStatus();
      });
  for (size_t i = 0; i < count; ++i) {
    if (!ended[i]) outcomes[i] = status;
  }
  return outcomes;
}

// One job. A `limit` of 0 is none.
template <typename T>
absl::StatusOr<T> RunIsolated(absl::FunctionRef<absl::StatusOr<T>()> job,
                              std::chrono::seconds limit = {}) {
  return RunIsolated<T>(1, {.time = limit}, [&](size_t /*only*/) { return job(); })[0];
}

}  // namespace libcache::replay
