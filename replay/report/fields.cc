#include "replay/report/fields.h"

namespace libcache::replay {
namespace {

std::vector<Field> LiveFields(const LiveFacts& live) {
  return {{"io.backend", live.backend},     {"io.direct", live.direct},
          {"io.reads", live.reads},         {"io.writes", live.writes},
          {"io.seconds", live.seconds},     {"accesses_per_second", live.accesses_per_second},
          {"latency_us.p50", live.p50_us},  {"latency_us.p99", live.p99_us},
          {"latency_us.p999", live.p999_us}};
}

}  // namespace

std::vector<Field> FieldsOf(const Result& result, uint64_t page_size) {
  std::vector<Field> fields = {
      {"policy", result.policy},
      {"pages", result.pages},
      {"hits", result.tally.hits},
      {"misses", result.tally.misses()},
      {"hit_rate", result.tally.hit_rate()},
      {"opt_misses", result.optimum.misses()},
      {"ratio_to_opt", ValueIfAny(result.ratio_to_opt())},
      {"opt_hit_rate", result.optimum.hit_rate()},
      {"gap_closed", ValueIfAny(result.gap_closed())},
      {"read_hit_rate", ValueIfAny(result.tally.read_hit_rate())},
      {"write_hit_rate", ValueIfAny(result.tally.write_hit_rate())},
      {"bytes", result.pages * page_size},
      {"shards", result.shards},
      {"faults", result.faults},
  };
  if (result.live) {
    for (Field& field : LiveFields(*result.live)) fields.push_back(std::move(field));
  }
  fields.insert(fields.end(), result.extra_fields.begin(), result.extra_fields.end());
  return fields;
}

std::vector<Field> FieldsOf(const TraceFacts& trace) {
  return {{"name", trace.name},
          {"format", trace.format},
          {"requests", trace.requests},
          {"accesses", trace.accesses},
          {"distinct_pages", trace.distinct_pages},
          {"page_size", trace.page_size},
          {"skipped_records", trace.skipped_records},
          {"sample_rate", trace.sample_rate}};
}

}  // namespace libcache::replay
