// A trace's profile for people.
#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "plugins/support/printable.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

std::string PercentOf(uint64_t part, uint64_t whole) {
  return absl::StrFormat("%.1f%%", 100 * Ratio(part, whole).value_or(0));
}

std::string SizeTable(const TraceProfile& profile) {
  std::string table = absl::StrFormat("\n%-12s %14s %7s\n", "size up to", "requests", "share");
  for (const SizeClass& size : profile.request_sizes) {
    absl::StrAppendFormat(&table, "%-12s %14s %7s\n", HumanBytes(size.up_to_bytes),
                          HumanCount(size.requests),
                          PercentOf(size.requests, profile.total.requests));
  }
  return table;
}

// The busiest volumes first.
std::string VolumeSection(const TraceProfile& profile) {
  constexpr size_t kShown = 20;
  std::vector<size_t> order(profile.volumes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    return profile.volumes[a].accesses > profile.volumes[b].accesses;
  });
  const auto row = [](const std::string& requests, const std::string& reads,
                      const std::string& accesses, const std::string& footprint,
                      const std::string& name) {
    return absl::StrFormat("%12s %14s %7s %11s  %s\n", requests, accesses, reads, footprint, name);
  };
  std::string table = "\n";
  table += row("requests", "reads", "accesses", "footprint", "volume");
  for (size_t i = 0; i < std::min(kShown, order.size()); ++i) {
    const TrafficCounts& volume = profile.volumes[order[i]];
    table += row(HumanCount(volume.requests), PercentOf(volume.read_requests, volume.requests),
                 HumanCount(volume.accesses), HumanBytes(volume.distinct_pages * profile.page_size),
                 Printable(profile.summary.volumes[order[i]]));
  }
  if (order.size() > kShown) {
    absl::StrAppend(&table, "and ", order.size() - kShown, " more; --output csv lists them all\n");
  }
  return table;
}

}  // namespace

void PrintProfileTable(const TraceProfile& profile, std::ostream& out) {
  const TraceSummary& summary = profile.summary;
  const TrafficCounts& total = profile.total;
  std::string table;
  const auto line = [&](const char* label, const auto&... parts) {
    absl::StrAppendFormat(&table, "%-16s%s\n", label, absl::StrCat(parts...));
  };
  line("format", summary.format);
  line("units", summary.units);
  if (summary.has_clock) line("duration", absl::StrFormat("%.3f s", profile.seconds));
  line("requests", HumanCount(total.requests), " (", PercentOf(total.read_requests, total.requests),
       " reads, ", PercentOf(profile.unaligned_requests, total.requests), " not page-aligned)");
  line("request size", HumanBytes(profile.min_request_bytes), " to ",
       HumanBytes(profile.max_request_bytes), ", mean ",
       HumanBytes(static_cast<uint64_t>(profile.mean_request_bytes)));
  line("accesses", HumanCount(total.accesses), " (", PercentOf(total.read_accesses, total.accesses),
       " reads)");
  line("footprint", HumanBytes(total.distinct_pages * profile.page_size), " (",
       HumanCount(total.distinct_pages), " distinct pages of ", HumanBytes(profile.page_size), ")");
  line("one-time pages", HumanCount(total.one_time_pages), " (",
       PercentOf(total.one_time_pages, total.distinct_pages), " of the footprint)");
  line("best hit rate", PercentOf(total.accesses - profile.cold_misses, total.accesses),
       " (when the whole footprint fits)");
  line("volumes", HumanCount(profile.volumes.size()));
  if (summary.skipped_records > 0) line("skipped", HumanCount(summary.skipped_records));
  out << table << SizeTable(profile) << VolumeSection(profile);
}

}  // namespace libcache::replay
