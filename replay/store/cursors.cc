#include "replay/store/cursors.h"

#include <tuple>

#include "plugins/support/status_macros.h"

namespace libcache::replay {

absl::StatusOr<std::span<const LoadedRequest>> RequestCursor::Next() {
  ASSIGN_OR_RETURN(const auto requests, trace_.requests_.Read(position_, request_scratch_));
  ASSIGN_OR_RETURN(const auto timings, trace_.timings_.Read(position_, timing_scratch_));
  position_ += requests.size();
  batch_.resize(requests.size());
  for (size_t i = 0; i < requests.size(); ++i) {
    LoadedRequest& request = batch_[i];
    request.first_id = requests[i].first;
    std::tie(request.volume, request.first_page) = trace_.Locate(request.first_id);
    request.pages = requests[i].extra_pages + 1;
    request.write = requests[i].write != 0;
    request.hint = requests[i].hint;
    if (timings.empty()) continue;
    request.time_ns = timings[i].time_ns;
    request.head_gap = timings[i].head_gap;
    request.tail_gap = timings[i].tail_gap;
  }
  return std::span<const LoadedRequest>(batch_);
}

absl::Status RunCursor::ReadBlock() {
  ASSIGN_OR_RETURN(requests_, trace_.requests_.Read(next_block_, request_scratch_));
  ASSIGN_OR_RETURN(origins_, trace_.origins_.Read(next_block_, origin_scratch_));
  next_block_ += requests_.size();
  return absl::OkStatus();
}

absl::StatusOr<RunBatch> RunCursor::Next(uint64_t max_accesses) {
  if (requests_.empty()) RETURN_IF_ERROR(ReadBlock());
  const auto requests = requests_.first(std::min(requests_.size(), kBatchRuns));
  uint64_t allowed = max_accesses;
  uint64_t writes = 0;
  uint32_t done = pages_done_;
  size_t count = 0;
  // A request that is cut short ends the batch, so the nth run comes from the nth request.
  while (count < requests.size() && allowed != 0) {
    const LoadedTrace::PackedRequest request = requests[count];
    const uint32_t length = request.extra_pages + 1;
    const uint32_t pages = std::min<uint64_t>(std::min(length - done, PageRun::kMaxPages), allowed);
    runs_[count++] = {.first_id = request.first + done,
                      .request_pages = length,
                      .request_index = done,
                      .pages = static_cast<uint16_t>(pages),
                      .write = static_cast<uint8_t>(request.write),
                      .hint = static_cast<uint8_t>(request.hint)};
    const uint32_t accesses = request.hint != LIBCACHE_HINT_PREFETCH ? pages : 0;
    allowed -= accesses;
    writes += accesses * request.write;
    done += pages;
    if (done != length) [[unlikely]]
      break;
    done = 0;
  }
  pages_done_ = done;
  requests_ = requests_.subspan(done != 0 && count != 0 ? count - 1 : count);
  if (!origins_.empty()) {
    for (size_t i = 0; i < count; ++i) {
      runs_[i].request_pages = origins_[i].pages;
      runs_[i].request_index = origins_[i].index;
    }
    origins_ = origins_.subspan(count);
  }
  return RunBatch{.runs = {runs_, count}, .accesses = max_accesses - allowed, .writes = writes};
}

}  // namespace libcache::replay
