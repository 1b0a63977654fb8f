// A plan as JSON or CSV.
#include "replay/report/csv.h"
#include "replay/report/json.h"
#include "replay/report/print.h"
#include "replay/report/table/tables.h"

namespace libcache::replay {
namespace {

std::string StatusWord(const PlannedVolume& volume) {
  if (volume.host) return "placed";
  if (!volume.error.empty()) return "failed";
  return volume.pages ? "too_large" : "unreachable";
}

std::vector<Field> VolumeFields(const PlannedVolume& volume, uint64_t page_size) {
  return {{"volume", volume.name},
          {"status", StatusWord(volume)},
          {"host", ValueIfAny(volume.host)},
          {"pages", ValueIfAny(volume.pages)},
          {"bytes", volume.pages ? *volume.pages * page_size : Field::Value()},
          {"hit_rate", ValueIfAny(volume.hit_rate)},
          {"accesses", volume.accesses},
          {"distinct_pages", volume.distinct_pages},
          {"error", volume.error.empty() ? Field::Value() : volume.error}};
}

void PrintPlanJson(const Plan& plan, const PlanOptions& options, std::ostream& out) {
  const uint64_t page_size = options.source.page_size;
  const bool sorted = options.order == PackingOrder::kLargestFirst;
  uint64_t distinct_pages = 0;
  for (const PlannedVolume& volume : plan.volumes) distinct_pages += volume.distinct_pages;
  JsonWriter json(out, {{"command", std::string("plan")},
                        {"trace.format", plan.trace.format},
                        {"trace.requests", plan.trace.requests},
                        {"trace.accesses", plan.trace.accesses},
                        {"trace.distinct_pages", distinct_pages},
                        {"trace.page_size", page_size},
                        {"trace.skipped_records", plan.trace.skipped_records},
                        {"trace.sample_rate", options.load.sample_rate},
                        {"policy", options.policy},
                        {"target_hit_rate", options.hit_rate},
                        {"host_bytes", options.host_pages * page_size},
                        {"order", std::string(sorted ? "sorted" : "arrival")},
                        {"host_count", uint64_t{plan.hosts.size()}},
                        {"lower_bound", plan.hosts_lower_bound}});
  json.BeginList("hosts");
  for (uint64_t i = 0; i < plan.hosts.size(); ++i) {
    json.AddItem(JsonObject({{"host", i + 1},
                             {"volume_count", uint64_t{plan.hosts[i].items.size()}},
                             {"bytes", plan.hosts[i].used * page_size}}));
  }
  json.BeginList("volumes");
  for (const PlannedVolume& volume : plan.volumes)
    json.AddItem(JsonObject(VolumeFields(volume, page_size)));
}

}  // namespace

void PrintPlan(const Plan& plan, const PlanOptions& options, OutputFormat format,
               std::ostream& out) {
  if (format == OutputFormat::kTable) return PrintPlanTable(plan, options, out);
  if (format == OutputFormat::kJson) return PrintPlanJson(plan, options, out);
  out << CsvHeader(VolumeFields({}, 0));
  for (const PlannedVolume& volume : plan.volumes)
    out << CsvLine(VolumeFields(volume, options.source.page_size));
}

}  // namespace libcache::replay
