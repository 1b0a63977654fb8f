#include "replay/store/loaded_trace.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "plugins/support/page_key.h"
#include "plugins/support/status_macros.h"
#include "replay/store/trace_builder.h"
#include "replay/support/progress.h"

namespace libcache::replay {

LoadedTrace::LoadedTrace(const LoadOptions& options)
    : workspace_(options.workspace),
      sample_rate_(options.sample_rate),
      directory_{.keys = Table<uint64_t>(workspace_)},
      requests_(workspace_),
      timings_(workspace_),
      origins_(workspace_) {}

absl::StatusOr<LoadedTrace> LoadedTrace::Load(const TraceOptions& source,
                                              const LoadOptions& options) {
  Progress progress(options.show_progress, "reading");
  TraceBuilder builder(options);
  const auto add = [&](std::span<const Request> requests) {
    const uint64_t before = builder.accesses();
    absl::Status status = builder.Add(requests);
    progress.Advance(builder.accesses() - before);
    return status;
  };
  ASSIGN_OR_RETURN(TraceSummary summary, ReadTrace(source, add));
  return std::move(builder).Finish(std::move(summary), source.page_size);
}

uint64_t LoadedTrace::distinct_pages() const { return std::llround(kept_pages() / sample_rate_); }

std::pair<uint32_t, uint64_t> LoadedTrace::Locate(PageId id) const {
  const auto next_volume =
      std::partition_point(directory_.volumes.begin(), directory_.volumes.end(),
                           [id](const VolumeStart& start) { return start.first_id <= id; });
  const uint32_t volume = std::prev(next_volume)->volume;
  return {volume, directory_.keys[id] - PageKey(volume, 0)};
}

std::vector<Extent> LoadedTrace::Extents() const {
  std::vector<Extent> extents;
  for (PageId id = 0; id < kept_pages(); ++id) {
    const auto [volume, page] = Locate(id);
    if (!extents.empty() && extents.back().volume == volume &&
        extents.back().first_page + extents.back().pages == page) {
      ++extents.back().pages;
    } else {
      extents.push_back({.volume = volume, .first_page = page, .pages = 1, .first_id = id});
    }
  }
  return extents;
}

}  // namespace libcache::replay
