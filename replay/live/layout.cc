#include "replay/live/layout.h"

#include <algorithm>

#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

constexpr uint64_t kLargestFile = (uint64_t{1} << 62) - 1;
constexpr uint64_t kWrittenGrain = uint64_t{1} << 20;

}  // namespace

absl::StatusOr<Layout> Layout::Of(const LoadedTrace& trace) {
  Layout layout(trace);
  RETURN_IF_ERROR(layout.FindWrites(trace));
  return layout;
}

Layout::Layout(const LoadedTrace& trace)
    : page_size_(trace.page_size()), pages_(trace.kept_pages()) {
  const uint64_t limit = std::min(uint64_t{1} << kPageNumberBits, kLargestFile / page_size_);
  for (const Extent& extent : trace.Extents()) {
    volumes_.resize(extent.volume + 1);
    Volume& volume = volumes_.back();
    if (volume.extents.empty()) volume.first_id = extent.first_id;
    volume.renumbered |= extent.first_page >= limit || extent.pages > limit - extent.first_page;
    if (volume.renumbered) {
      const uint64_t pages = uint64_t{extent.first_id} + extent.pages - volume.first_id;
      volume.extents = {{0, pages * page_size_, uint64_t{volume.first_id} * page_size_}};
    } else {
      volume.extents.push_back({extent.first_page * page_size_, uint64_t{extent.pages} * page_size_,
                                uint64_t{extent.first_id} * page_size_});
    }
  }
  // An untouched volume is opened all the same, so that later ones keep their numbers.
  for (Volume& volume : volumes_) {
    if (volume.extents.empty()) volume.extents = {{0, 0, 0}};
  }
}

absl::Status Layout::FindWrites(const LoadedTrace& trace) {
  std::vector<bool> grains(bytes() / kWrittenGrain + 1);
  RequestCursor cursor(trace);
  while (true) {
    ASSIGN_OR_RETURN(const auto requests, cursor.Next());
    if (requests.empty()) break;
    for (const LoadedRequest& request : requests) {
      if (!request.write) continue;
      const ByteRange range = StretchOf(request);
      std::fill(grains.begin() + range.offset / kWrittenGrain,
                grains.begin() + (range.end() - 1) / kWrittenGrain + 1, true);
    }
  }
  for (uint64_t offset = 0; offset < bytes(); offset += kWrittenGrain) {
    if (!grains[offset / kWrittenGrain]) continue;
    if (written_.empty() || written_.back().end() != offset) written_.push_back({offset, 0});
    written_.back().length += std::min(kWrittenGrain, bytes() - offset);
  }
  return absl::OkStatus();
}

bool Layout::renumbered() const {
  return std::any_of(volumes_.begin(), volumes_.end(),
                     [](const Volume& volume) { return volume.renumbered; });
}

uint64_t Layout::FullestShard(uint64_t shards) const {
  const Sharding sharding(shards, shards);
  std::vector<uint64_t> pages(sharding.count());
  for (uint32_t volume = 0; volume < volumes_.size(); ++volume) {
    for (const libcache::Extent& extent : ExtentsOf(volume)) {
      const uint64_t first_key = PageKey(volume, extent.offset / page_size_);
      for (uint64_t i = 0; i < extent.length / page_size_; ++i) {
        ++pages[sharding.ShardOf(first_key + i)];
      }
    }
  }
  return *std::max_element(pages.begin(), pages.end());
}

}  // namespace libcache::replay
