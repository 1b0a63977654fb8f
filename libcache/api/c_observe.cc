// The C API of the recorder and the advisor.
#include <memory>
#include <vector>

#include "libcache/api/c_bridge.h"

namespace libcache::internal {
namespace {

struct OwnedAdvice : libcache_advice {
  Advice advice;
  std::vector<libcache_estimate> rows;
};

}  // namespace

extern "C" {

int libcache_start_recording(libcache_cache* cache, const char* path,
                             const libcache_recording_options* options) {
  const libcache_recording_options given =
      options != nullptr ? *options : libcache_recording_options{};
  return CallFromC([&] {
    RecordingOptions converted;
    if (given.sample_rate != 0) converted.sample_rate = given.sample_rate;
    if (given.buffer_bytes != 0) converted.buffer_bytes = given.buffer_bytes;
    if (given.max_bytes != 0) converted.max_bytes = given.max_bytes;
    return cache->cache.StartRecording(path != nullptr ? path : "", converted);
  });
}

int libcache_stop_recording(libcache_cache* cache) {
  return CallFromC([&] { return cache->cache.StopRecording(); });
}

int libcache_start_advisor(libcache_cache* cache, const libcache_advisor_options* options) {
  const libcache_advisor_options given = options != nullptr ? *options : libcache_advisor_options{};
  return CallFromC([&] {
    AdvisorOptions converted;
    for (size_t i = 0; i < given.policy_count; ++i) {
      converted.policies.emplace_back(given.policies[i] != nullptr ? given.policies[i] : "");
    }
    converted.capacities.assign(given.capacities, given.capacities + given.capacity_count);
    if (given.sample_rate != 0) converted.sample_rate = given.sample_rate;
    if (given.memory != 0) converted.memory = given.memory;
    return cache->cache.StartAdvisor(converted);
  });
}

void libcache_stop_advisor(libcache_cache* cache) { cache->cache.StopAdvisor(); }

int libcache_get_advice(libcache_cache* cache, libcache_advice** advice) {
  *advice = nullptr;
  return CallFromC([&] {
    auto owned = std::make_unique<OwnedAdvice>();
    const Advice& found = owned->advice = cache->cache.stats().advice;
    for (const Estimate& row : found.estimates) {
      owned->rows.push_back({row.policy.c_str(), row.capacity_pages, row.misses, row.hit_rate});
    }
    static_cast<libcache_advice&>(*owned) = {found.sample_rate,      found.accesses,
                                             found.sampled_accesses, found.dropped_accesses,
                                             owned->rows.data(),     owned->rows.size()};
    *advice = owned.release();
    return absl::OkStatus();
  });
}

void libcache_free_advice(libcache_advice* advice) { delete static_cast<OwnedAdvice*>(advice); }

}  // extern "C"
}  // namespace libcache::internal
