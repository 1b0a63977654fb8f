// A trace's profile as JSON or CSV.
#include "replay/report/csv.h"
#include "replay/report/json.h"
#include "replay/report/print.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {
namespace {

std::vector<Field> WithCounts(std::vector<Field> fields, const TrafficCounts& counts,
                              uint32_t page_size) {
  fields.insert(fields.end(),
                {{"requests", counts.requests},
                 {"read_requests", counts.read_requests},
                 {"accesses", counts.accesses},
                 {"read_accesses", counts.read_accesses},
                 {"distinct_pages", counts.distinct_pages},
                 {"one_time_pages", counts.one_time_pages},
                 {"footprint_bytes", counts.distinct_pages * page_size},
                 {"read_share", Ratio(counts.read_requests, counts.requests).value_or(0)}});
  return fields;
}

std::vector<Field> ProfileFields(const TraceProfile& profile) {
  const TraceSummary& summary = profile.summary;
  return WithCounts({{"format", summary.format},
                     {"units", summary.units},
                     {"page_size", uint64_t{profile.page_size}},
                     {"seconds", summary.has_clock ? profile.seconds : Field::Value()},
                     {"unaligned_requests", profile.unaligned_requests},
                     {"request_bytes.min", profile.min_request_bytes},
                     {"request_bytes.mean", profile.mean_request_bytes},
                     {"request_bytes.max", profile.max_request_bytes},
                     {"skipped_records", summary.skipped_records}},
                    profile.total, profile.page_size);
}

void PrintProfileJson(const TraceProfile& profile, std::ostream& out) {
  JsonWriter json(out);
  json.AddMember("trace", JsonObject(ProfileFields(profile)));
  json.BeginList("request_sizes");
  for (const SizeClass& size : profile.request_sizes) {
    json.AddItem(JsonObject({{"up_to_bytes", size.up_to_bytes}, {"requests", size.requests}}));
  }
  json.BeginList("volumes");
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    json.AddItem(JsonObject(
        WithCounts({{"name", profile.summary.volumes[i]}}, profile.volumes[i], profile.page_size)));
  }
}

void PrintProfileCsv(const TraceProfile& profile, std::ostream& out) {
  const auto row = [&](const std::string& scope, const std::string& volume,
                       const TrafficCounts& counts) {
    return WithCounts({{"scope", scope}, {"volume", volume}, {"format", profile.summary.format}},
                      counts, profile.page_size);
  };
  const std::vector<Field> whole = row("trace", "", profile.total);
  out << CsvHeader(whole) << CsvLine(whole);
  for (size_t i = 0; i < profile.volumes.size(); ++i) {
    out << CsvLine(row("volume", profile.summary.volumes[i], profile.volumes[i]));
  }
}

}  // namespace

void PrintProfile(const TraceProfile& profile, OutputFormat format, std::ostream& out) {
  if (format == OutputFormat::kTable) PrintProfileTable(profile, out);
  if (format == OutputFormat::kJson) PrintProfileJson(profile, out);
  if (format == OutputFormat::kCsv) PrintProfileCsv(profile, out);
}

}  // namespace libcache::replay
