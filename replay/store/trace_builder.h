// Makes a LoadedTrace from requests as they arrive.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/store/loaded_trace.h"
#include "replay/store/page_index.h"

namespace libcache::replay {

class TraceBuilder {
 public:
  explicit TraceBuilder(const LoadOptions& options = {});

  absl::Status Add(std::span<const Request> requests);
  uint64_t accesses() const { return accesses_; }

  // The summary's counts of requests and accesses are replaced with those of what was added.
  absl::StatusOr<LoadedTrace> Finish(TraceSummary summary, uint32_t page_size) &&;

 private:
  absl::Status AddOne(const Request& request);
  void KeepSample(const Request& request);
  void Keep(const Request& request, uint64_t first_page, uint32_t pages);
  absl::Status Flush();

  LoadedTrace trace_;
  PageIndex index_;
  bool keep_timing_;
  uint64_t seed_;
  uint64_t requests_ = 0;
  uint64_t accesses_ = 0;
  // Not yet in the trace's logs.
  std::vector<LoadedTrace::PackedRequest> pending_requests_;
  std::vector<LoadedTrace::Timing> pending_timings_;
  std::vector<LoadedTrace::Origin> pending_origins_;
};

}  // namespace libcache::replay
