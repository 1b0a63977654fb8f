// The two ways to replay a LoadedTrace. A cursor belongs to one thread, and what it returns is
// valid until its next call.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/policy_abi.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

struct LoadedRequest : Request {
  PageId first_id = 0;
};

// The requests as they were read. Times and gaps are 0 unless LoadOptions::keep_timing was set.
class RequestCursor {
 public:
  explicit RequestCursor(const LoadedTrace& trace) : trace_(trace) {}

  // Empty at the end.
  absl::StatusOr<std::span<const LoadedRequest>> Next();

 private:
  const LoadedTrace& trace_;
  uint64_t position_ = 0;
  std::vector<LoadedTrace::PackedRequest> request_scratch_;
  std::vector<LoadedTrace::Timing> timing_scratch_;
  std::vector<LoadedRequest> batch_;
};

// Consecutive pages of one request.
struct PageRun {
  static constexpr uint32_t kMaxPages = 4096;

  PageId first_id;
  uint32_t request_pages;
  uint32_t request_index;  // Of the first page.
  uint16_t pages;
  uint8_t write;
  uint8_t hint;

  PageId end_id() const { return first_id + pages; }
  bool prefetch() const { return hint == LIBCACHE_HINT_PREFETCH; }

  // What a policy is told about one of these pages.
  libcache_access AccessTo(PageId id, uint64_t key) const {
    const uint32_t index = std::min<uint32_t>(request_index + (id - first_id), UINT16_MAX);
    return {key, request_pages, static_cast<uint16_t>(index), write, hint};
  }
};

struct HitCount {
  uint64_t all = 0;
  uint64_t writes = 0;

  void Add(const PageRun& run, uint32_t hits) {
    all += hits;
    writes += hits * run.write;
  }
  void Add(const HitCount& other) {
    all += other.all;
    writes += other.writes;
  }
};

// Calls visit(run) on each, while fetching the entries of `per_page` that later runs start at.
template <typename T, typename Visit>
void ForEachRun(std::span<const PageRun> runs, const T* per_page, const Visit& visit) {
  constexpr size_t kRunsAhead = 8;
  for (size_t i = 0; i < runs.size(); ++i) {
    if (i + kRunsAhead < runs.size()) __builtin_prefetch(per_page + runs[i + kRunsAhead].first_id);
    visit(runs[i]);
  }
}

struct RunBatch {
  std::span<const PageRun> runs;  // Empty at the end.
  uint64_t accesses = 0;
  uint64_t writes = 0;
};

// The accesses by page id, for simulation.
class RunCursor {
 public:
  explicit RunCursor(const LoadedTrace& trace) : trace_(trace) {}

  // Stops after `max_accesses`, in the middle of a request if need be.
  absl::StatusOr<RunBatch> Next(uint64_t max_accesses = UINT64_MAX);

 private:
  static constexpr size_t kBatchRuns = 512;

  absl::Status ReadBlock();

  const LoadedTrace& trace_;
  uint64_t next_block_ = 0;
  std::span<const LoadedTrace::PackedRequest> requests_;  // What is left of the current block.
  std::span<const LoadedTrace::Origin> origins_;
  uint32_t pages_done_ = 0;  // Of the first of those requests.
  std::vector<LoadedTrace::PackedRequest> request_scratch_;
  std::vector<LoadedTrace::Origin> origin_scratch_;
  PageRun runs_[kBatchRuns];
};

}  // namespace libcache::replay
