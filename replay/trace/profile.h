// What a trace asks of a cache, whatever the policy.
#pragma once

#include <cstdint>
#include <vector>

#include "replay/trace/reader.h"

namespace libcache::replay {

struct TrafficCounts {
  uint64_t requests = 0;
  uint64_t read_requests = 0;
  uint64_t accesses = 0;
  uint64_t read_accesses = 0;
  uint64_t distinct_pages = 0;
  uint64_t one_time_pages = 0;
};

// Requests longer than half of `up_to_bytes`, and no longer than it.
struct SizeClass {
  uint64_t up_to_bytes;
  uint64_t requests;
};

struct TraceProfile {
  TraceSummary summary;
  uint32_t page_size = 0;
  TrafficCounts total;
  std::vector<TrafficCounts> volumes;  // Beside summary.volumes.
  double seconds = 0;                  // From the earliest request to the latest.
  uint64_t cold_misses = 0;            // First uses of a page, other than prefetches.
  uint64_t unaligned_requests = 0;
  uint64_t min_request_bytes = UINT64_MAX;
  uint64_t max_request_bytes = 0;
  double mean_request_bytes = 0;
  std::vector<SizeClass> request_sizes;  // Rising, without empty classes.
};

absl::StatusOr<TraceProfile> ProfileTrace(const TraceOptions& options);

}  // namespace libcache::replay
