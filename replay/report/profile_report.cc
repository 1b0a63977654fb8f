#include "replay/report/profile_report.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "plugins/host/printable.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

double ShareOf(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

std::string PercentOf(uint64_t part, uint64_t whole) {
  return absl::StrFormat("%.1f%%", 100 * ShareOf(part, whole));
}

std::vector<Figure> WithCounts(std::vector<Figure> fields, const TrafficCounts& counts,
                               uint32_t page_size) {
  fields.insert(fields.end(), {{"requests", counts.requests},
                               {"read_requests", counts.read_requests},
                               {"accesses", counts.accesses},
                               {"read_accesses", counts.read_accesses},
                               {"distinct_pages", counts.distinct_pages},
                               {"one_time_pages", counts.one_time_pages},
                               {"footprint_bytes", counts.distinct_pages * page_size},
                               {"read_share", ShareOf(counts.read_requests, counts.requests)}});
  return fields;
}

std::vector<Figure> ProfileFields(const TraceProfile& profile) {
  const TraceSummary& summary = profile.summary;
  return WithCounts({{"format", summary.format},
                     {"units", summary.units},
                     {"page_size", uint64_t{profile.page_size}},
                     {"seconds", summary.has_clock ? profile.seconds : Figure::Value()},
                     {"unaligned_requests", profile.unaligned_requests},
                     {"request_bytes.min", profile.min_request_bytes},
                     {"request_bytes.mean", profile.mean_request_bytes},
                     {"request_bytes.max", profile.max_request_bytes},
                     {"skipped_records", summary.skipped_records}},
                    profile.total, profile.page_size);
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

std::string ProfileTable(const TraceProfile& profile) {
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
  return table + SizeTable(profile) + VolumeSection(profile);
}

std::string ProfileJson(const TraceProfile& profile) {
  std::vector<std::string> sizes;
  sizes.reserve(profile.request_sizes.size());
  for (const SizeClass& size : profile.request_sizes) {
    sizes.push_back(JsonObject({{"up_to_bytes", size.up_to_bytes}, {"requests", size.requests}}));
  }
  std::vector<std::string> volumes;
  volumes.reserve(profile.volumes.size());
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    volumes.push_back(JsonObject(
        WithCounts({{"name", profile.summary.volumes[i]}}, profile.volumes[i], profile.page_size)));
  }
  return absl::StrCat("{\n  \"trace\": ", JsonObject(ProfileFields(profile)),
                      ",\n  \"request_sizes\": [\n    ", absl::StrJoin(sizes, ",\n    "),
                      "\n  ],\n  \"volumes\": [\n    ", absl::StrJoin(volumes, ",\n    "),
                      "\n  ]\n}\n");
}

std::string ProfileCsv(const TraceProfile& profile) {
  const auto row = [&](const std::string& scope, const std::string& volume,
                       const TrafficCounts& counts) {
    return WithCounts({{"scope", scope}, {"volume", volume}, {"format", profile.summary.format}},
                      counts, profile.page_size);
  };
  const std::vector<Figure> whole = row("trace", "", profile.total);
  std::string csv = CsvHeader(whole) + CsvLine(whole);
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    csv += CsvLine(row("volume", profile.summary.volumes[i], profile.volumes[i]));
  }
  return csv;
}

}  // namespace libcache::replay
