#include "replay/report/profile_report.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "replay/report/print.h"
#include "replay/trace/csv_text.h"
#include "replay/trace/text/printable.h"

namespace libcache::replay {
namespace {

constexpr std::pair<const char*, uint64_t TrafficCounts::*> kCountFields[] = {
    {"requests", &TrafficCounts::requests},
    {"read_requests", &TrafficCounts::read_requests},
    {"accesses", &TrafficCounts::accesses},
    {"read_accesses", &TrafficCounts::read_accesses},
    {"distinct_pages", &TrafficCounts::distinct_pages},
    {"one_time_pages", &TrafficCounts::one_time_pages},
};

double ShareOf(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

std::string PercentOf(uint64_t part, uint64_t whole) {
  return absl::StrFormat("%.1f%%", 100 * ShareOf(part, whole));
}

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  for (const char c : ValidUtf8(text)) {
    if (static_cast<uint8_t>(c) < ' ') {
      absl::StrAppendFormat(&json, "\\u%04x", c);
    } else {
      if (c == '"' || c == '\\') json += '\\';
      json += c;
    }
  }
  return json += '"';
}

std::string CountsAsJson(const TrafficCounts& counts, uint32_t page_size, const char* separator) {
  std::string json;
  for (const auto& [name, field] : kCountFields) {
    absl::StrAppend(&json, "\"", name, "\": ", counts.*field, separator);
  }
  absl::StrAppend(&json, "\"footprint_bytes\": ", counts.distinct_pages * page_size, separator,
                  "\"read_share\": ", ShareOf(counts.read_requests, counts.requests));
  return json;
}

std::string CountsAsCsv(const TrafficCounts& counts, uint32_t page_size) {
  std::string csv;
  for (const auto& [name, field] : kCountFields) absl::StrAppend(&csv, ",", counts.*field);
  return absl::StrCat(csv, ",", counts.distinct_pages * page_size, ",",
                      ShareOf(counts.read_requests, counts.requests), "\n");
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
  line("best hit rate", PercentOf(total.accesses - total.distinct_pages, total.accesses),
       " (when the whole footprint fits)");
  line("volumes", HumanCount(profile.volumes.size()));
  if (summary.skipped_records > 0) line("skipped", HumanCount(summary.skipped_records));
  return table + SizeTable(profile) + VolumeSection(profile);
}

std::string ProfileJson(const TraceProfile& profile) {
  const TraceSummary& summary = profile.summary;
  std::vector<std::string> sizes;
  sizes.reserve(profile.request_sizes.size());
  for (const SizeClass& size : profile.request_sizes) {
    sizes.push_back(
        absl::StrFormat(R"({"up_to_bytes": %d, "requests": %d})", size.up_to_bytes, size.requests));
  }
  std::vector<std::string> volumes;
  volumes.reserve(profile.volumes.size());
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    volumes.push_back(absl::StrFormat(R"({"name": %s, %s})", JsonString(summary.volumes[i]),
                                      CountsAsJson(profile.volumes[i], profile.page_size, ", ")));
  }
  return absl::StrFormat(
      R"({
  "trace": {
    "format": %s,
    "units": %s,
    "page_size": %d,
    %s,
    "seconds": %s,
    "unaligned_requests": %d,
    "request_bytes": {"min": %d, "mean": %.1f, "max": %d},
    "skipped_records": %d
  },
  "request_sizes": [
    %s
  ],
  "volumes": [
    %s
  ]
}
)",
      JsonString(summary.format), JsonString(summary.units), profile.page_size,
      CountsAsJson(profile.total, profile.page_size, ",\n    "),
      summary.has_clock ? absl::StrFormat("%.6f", profile.seconds) : "null",
      profile.unaligned_requests, profile.min_request_bytes, profile.mean_request_bytes,
      profile.max_request_bytes, summary.skipped_records, absl::StrJoin(sizes, ",\n    "),
      absl::StrJoin(volumes, ",\n    "));
}

std::string ProfileCsv(const TraceProfile& profile) {
  const std::string& format = profile.summary.format;
  std::string csv = "scope,volume,format";
  for (const auto& [name, field] : kCountFields) absl::StrAppend(&csv, ",", name);
  absl::StrAppend(&csv, ",footprint_bytes,read_share\ntrace,,", format,
                  CountsAsCsv(profile.total, profile.page_size));
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    absl::StrAppend(&csv, "volume,", CsvText(profile.summary.volumes[i]), ",", format,
                    CountsAsCsv(profile.volumes[i], profile.page_size));
  }
  return csv;
}

}  // namespace libcache::replay
