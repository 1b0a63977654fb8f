// A trace's profile for people.
#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "replay/report/table/columns.h"
#include "replay/report/table/tables.h"
#include "replay/support/human_units.h"

namespace libcache::replay {
namespace {

std::string PercentOf(uint64_t part, uint64_t whole) {
  return absl::StrFormat("%.1f%%", 100 * Ratio(part, whole).value_or(0));
}

TextTable SizeTable(const TraceProfile& profile) {
  TextTable table = {{"size up to", "requests", "share"}};
  for (const SizeClass& size : profile.request_sizes) {
    table.rows.push_back({HumanBytes(size.up_to_bytes), HumanCount(size.requests),
                          PercentOf(size.requests, profile.total.requests)});
  }
  return table;
}

// The busiest volumes first.
TextTable BusiestVolumes(const TraceProfile& profile) {
  constexpr size_t kShown = 20;
  std::vector<size_t> order(profile.volumes.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    return profile.volumes[a].accesses > profile.volumes[b].accesses;
  });
  TextTable table = {{"volume", "requests", "accesses", "reads", "footprint"}};
  for (size_t i = 0; i < std::min(kShown, order.size()); ++i) {
    const TrafficCounts& volume = profile.volumes[order[i]];
    table.rows.push_back({profile.summary.volumes[order[i]], HumanCount(volume.requests),
                          HumanCount(volume.accesses),
                          PercentOf(volume.read_requests, volume.requests),
                          HumanBytes(volume.distinct_pages * profile.page_size)});
  }
  if (order.size() > kShown) {
    table.rows.push_back(
        {absl::StrCat("and ", order.size() - kShown, " more; --output csv lists them all")});
  }
  return table;
}

}  // namespace

void PrintProfileTable(const TraceProfile& profile, std::ostream& out) {
  const TraceSummary& summary = profile.summary;
  const TrafficCounts& total = profile.total;
  TextTable facts;
  const auto line = [&](const char* label, const auto&... parts) {
    facts.rows.push_back({label, absl::StrCat(parts...)});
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
  PrintColumns(facts, out);
  PrintColumns(SizeTable(profile), out << "\n");
  PrintColumns(BusiestVolumes(profile), out << "\n");
}

}  // namespace libcache::replay
