#include "replay/store/trace_builder.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "libcache/policy_abi.h"
#include "plugins/support/sampling.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

constexpr size_t kMaxPendingRequests = 4096;

}  // namespace

TraceBuilder::TraceBuilder(const LoadOptions& options)
    : trace_(options),
      index_(options.workspace),
      keep_timing_(options.keep_timing),
      seed_(options.seed) {}

absl::Status TraceBuilder::Add(std::span<const Request> requests) {
  return CatchAsStatus([&] {
    for (const Request& request : requests) RETURN_IF_ERROR(AddOne(request));
    return absl::OkStatus();
  });
}

inline absl::Status TraceBuilder::AddOne(const Request& request) {
  constexpr uint32_t kMaxRequestPages = 1 << LoadedTrace::kLengthBits;
  ++requests_;
  if (request.pages == 0 || request.pages > kMaxRequestPages) [[unlikely]] {
    return absl::OutOfRangeError(absl::StrCat("request ", requests_, " touches ", request.pages,
                                              " pages, not 1 to ", kMaxRequestPages));
  }
  if (request.hint != LIBCACHE_HINT_PREFETCH) accesses_ += request.pages;
  if (trace_.sampled()) {
    KeepSample(request);
  } else {
    Keep(request, request.first_page, request.pages);
  }
  return pending_requests_.size() < kMaxPendingRequests ? absl::OkStatus() : Flush();
}

void TraceBuilder::KeepSample(const Request& request) {
  const uint64_t threshold = SampleThreshold(trace_.sample_rate());
  uint64_t point = SamplePoint(SampleOrigin(seed_, request.volume), request.first_page);
  for (uint32_t index = 0; index < request.pages; ++index, point += kSampleStep) {
    if (point >= threshold) continue;
    Keep(request, request.first_page + index, 1);
    pending_origins_.push_back({.pages = request.pages, .index = index});
  }
}

inline void TraceBuilder::Keep(const Request& request, uint64_t first_page, uint32_t pages) {
  const uint32_t hint = request.hint <= LIBCACHE_HINT_PREFETCH ? request.hint : 0;
  trace_.has_hints_ |= hint != LIBCACHE_HINT_NONE;
  if (hint != LIBCACHE_HINT_PREFETCH) trace_.kept_accesses_ += pages;
  pending_requests_.push_back(
      {.first = index_.Touch(request.volume, first_page, pages),
       .extra_pages = pages - 1,
       .offset_in_chunk = static_cast<uint32_t>(first_page % (1 << PageIndex::kChunkBits)),
       .write = request.write && hint != LIBCACHE_HINT_PREFETCH,
       .hint = hint});
  if (keep_timing_) {
    pending_timings_.push_back({request.time_ns, request.head_gap, request.tail_gap});
  }
}

absl::Status TraceBuilder::Flush() {
  RETURN_IF_ERROR(trace_.requests_.Append(pending_requests_));
  RETURN_IF_ERROR(trace_.timings_.Append(pending_timings_));
  RETURN_IF_ERROR(trace_.origins_.Append(pending_origins_));
  pending_requests_.clear();
  pending_timings_.clear();
  pending_origins_.clear();
  return absl::OkStatus();
}

absl::StatusOr<LoadedTrace> TraceBuilder::Finish(TraceSummary summary, uint32_t page_size) && {
  if (accesses_ == 0) return absl::InvalidArgumentError("the trace is empty: it has no accesses");
  if (trace_.kept_accesses_ == 0) {
    return absl::InvalidArgumentError("the sample holds no page of this trace: raise --sample");
  }
  trace_.summary_ = std::move(summary);
  trace_.summary_.requests = requests_;
  trace_.summary_.accesses = accesses_;
  trace_.page_size_ = page_size;
  const auto assign_ids = [&]() -> absl::Status {
    RETURN_IF_ERROR(Flush());
    PageIndex index = std::move(index_);
    ASSIGN_OR_RETURN(trace_.directory_, index.Finish());
    return trace_.requests_.Rewrite([&](LoadedTrace::PackedRequest& request) {
      request.first = index.IdOf(request.first, request.offset_in_chunk);
    });
  };
  RETURN_IF_ERROR(CatchAsStatus(assign_ids));
  return std::move(trace_);
}

}  // namespace libcache::replay
