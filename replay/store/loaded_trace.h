// A trace that has been read once and can be replayed any number of times, by any number of
// threads. It takes 8 bytes a request and 8 a distinct page. <replay/store/cursors.h> replays it.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/store/page_index.h"
#include "replay/store/record_log.h"
#include "replay/store/workspace.h"
#include "replay/trace/reader.h"

namespace libcache::replay {

struct LoadOptions {
  Workspace workspace = Workspace();
  bool keep_timing = false;  // Times and gaps, at 16 more bytes a request.
  double sample_rate = 1;    // The share of pages to keep, each with all of its accesses.
  uint64_t seed = 0;         // Chooses the sample.
  bool show_progress = false;
};

// Touched pages with no untouched one between them. Their ids are consecutive too.
struct Extent {
  uint32_t volume;
  uint64_t first_page;
  uint32_t pages;
  PageId first_id;
};

class LoadedTrace {
 public:
  // A trace without accesses is an error.
  static absl::StatusOr<LoadedTrace> Load(const TraceOptions& source,
                                          const LoadOptions& options = {});

  const TraceSummary& summary() const { return summary_; }
  uint32_t page_size() const { return page_size_; }

  // Of the whole trace. Prefetches are not accesses, and under sampling the pages are an estimate.
  uint64_t accesses() const { return summary_.accesses; }
  uint64_t distinct_pages() const;

  // Of what was kept, which is everything unless sampled().
  uint64_t kept_accesses() const { return kept_accesses_; }
  uint32_t kept_pages() const { return directory_.keys.size(); }
  std::span<const uint64_t> keys() const { return directory_.keys.span(); }
  std::vector<Extent> Extents() const;

  bool has_hints() const { return has_hints_; }
  bool sampled() const { return sample_rate_ < 1; }
  double sample_rate() const { return sample_rate_; }
  bool spilled() const { return requests_.spilled(); }
  const Workspace& workspace() const { return workspace_; }

 private:
  friend class RequestCursor;
  friend class RunCursor;
  friend class TraceBuilder;

  static constexpr int kLengthBits = 23;

  struct PackedRequest {
    uint32_t first;  // A page id; until the trace is complete, a chunk of the PageIndex.
    uint32_t extra_pages : kLengthBits;
    uint32_t offset_in_chunk : PageIndex::kChunkBits;
    uint32_t write : 1;
    uint32_t hint : 2;
  };

  struct Timing {
    int64_t time_ns;
    uint32_t head_gap;
    uint32_t tail_gap;
  };

  // A sampled page is kept as a request of its own, and this is the request that it came from.
  struct Origin {
    uint32_t pages;
    uint32_t index;
  };

  explicit LoadedTrace(const LoadOptions& options);

  // The volume and page number of an id.
  std::pair<uint32_t, uint64_t> Locate(PageId id) const;

  Workspace workspace_;
  double sample_rate_;
  TraceSummary summary_;
  uint32_t page_size_ = 0;
  uint64_t kept_accesses_ = 0;
  bool has_hints_ = false;
  PageDirectory directory_;
  RecordLog<PackedRequest> requests_;
  RecordLog<Timing> timings_;  // One per request, or none.
  RecordLog<Origin> origins_;  // Likewise.
};

}  // namespace libcache::replay
