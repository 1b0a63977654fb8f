#include "replay/trace/profile.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/container/flat_hash_map.h"
#include "libcache/policy_abi.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

class Profiler {
 public:
  explicit Profiler(TraceProfile& profile) : profile_(profile) {}

  void Count(const Request& request) {
    if (request.volume >= profile_.volumes.size()) profile_.volumes.resize(request.volume + 1);
    TrafficCounts& volume = profile_.volumes[request.volume];
    ++volume.requests;
    volume.read_requests += !request.write;
    const uint64_t known_pages = volume.distinct_pages;
    MarkPages(request, volume);
    if (request.hint != LIBCACHE_HINT_PREFETCH) {
      volume.accesses += request.pages;
      volume.read_accesses += request.write ? 0 : request.pages;
      profile_.cold_misses += volume.distinct_pages - known_pages;
    }

    const uint64_t bytes = request.bytes(profile_.page_size);
    ++size_classes_[std::bit_width(bytes - 1)];
    bytes_ += static_cast<double>(bytes);
    profile_.min_request_bytes = std::min(profile_.min_request_bytes, bytes);
    profile_.max_request_bytes = std::max(profile_.max_request_bytes, bytes);
    profile_.unaligned_requests += request.head_gap != 0 || request.tail_gap != 0;
    earliest_ns_ = std::min(earliest_ns_, request.time_ns);
    latest_ns_ = std::max(latest_ns_, request.time_ns);
  }

  void Finish() {
    profile_.volumes.resize(profile_.summary.volumes.size());
    TrafficCounts& total = profile_.total;
    for (const TrafficCounts& volume : profile_.volumes) {
      total.requests += volume.requests;
      total.read_requests += volume.read_requests;
      total.accesses += volume.accesses;
      total.read_accesses += volume.read_accesses;
      total.distinct_pages += volume.distinct_pages;
      total.one_time_pages += volume.one_time_pages;
    }
    profile_.seconds = (static_cast<double>(latest_ns_) - static_cast<double>(earliest_ns_)) / 1e9;
    profile_.mean_request_bytes = bytes_ / static_cast<double>(total.requests);
    for (size_t i = 0; i < size_classes_.size(); ++i) {
      if (size_classes_[i] > 0)
        profile_.request_sizes.push_back({uint64_t{1} << i, size_classes_[i]});
    }
  }

 private:
  // A bit for each of 64 neighbouring pages.
  struct PageGroup {
    uint64_t seen = 0;
    uint64_t seen_again = 0;
  };

  void MarkPages(const Request& request, TrafficCounts& volume) {
    uint64_t page = request.first_page;
    for (uint64_t left = request.pages; left > 0;) {
      const uint64_t count = std::min(left, 64 - page % 64);
      const uint64_t bits = (UINT64_MAX >> (64 - count)) << (page % 64);
      PageGroup& group = groups_[std::pair(request.volume, page / 64)];
      const int fresh = std::popcount(bits & ~group.seen);
      volume.distinct_pages += fresh;
      volume.one_time_pages += fresh - std::popcount(bits & group.seen & ~group.seen_again);
      group.seen_again |= bits & group.seen;
      group.seen |= bits;
      page += count;
      left -= count;
    }
  }

  TraceProfile& profile_;
  absl::flat_hash_map<std::pair<uint32_t, uint64_t>, PageGroup> groups_;
  std::array<uint64_t, 64> size_classes_{};
  double bytes_ = 0;
  int64_t earliest_ns_ = 0;
  int64_t latest_ns_ = 0;
};

}  // namespace

absl::StatusOr<TraceProfile> ProfileTrace(const TraceOptions& options) {
  TraceProfile profile;
  profile.page_size = options.page_size;
  Profiler profiler(profile);
  const auto count = [&](std::span<const Request> requests) {
    for (const Request& request : requests) profiler.Count(request);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(ReadTrace(options, count, profile.summary));
  profiler.Finish();
  return profile;
}

}  // namespace libcache::replay
