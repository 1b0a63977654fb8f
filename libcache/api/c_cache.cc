// The C API of a cache as a whole.
#include <string>

#include "libcache/api/c_bridge.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

thread_local std::string last_error;

}  // namespace

int ReportToC(const absl::Status& status) {
  if (status.ok()) return 0;
  last_error = std::string(status.message());
  return -ErrnoOf(status);
}

// Functions with C linkage are the same whatever namespace defines them.
extern "C" {

const char* libcache_error(void) { return last_error.c_str(); }

libcache_options libcache_default_options(void) {
  static const Options kDefaults;
  return {.capacity = kDefaults.capacity,
          .page_size = kDefaults.page_size,
          .policy = kDefaults.policy.c_str(),
          .shards = kDefaults.shards,
          .seed = kDefaults.seed,
          .dirty_low = kDefaults.dirty_low,
          .dirty_high = kDefaults.dirty_high,
          .io_uring = kDefaults.io_uring,
          .wait_strategy = static_cast<libcache_wait_strategy>(kDefaults.waiting.strategy),
          .sleep_cost_ns = kDefaults.waiting.sleep_cost_ns,
          .tail_ratio = kDefaults.waiting.tail_ratio,
          .tail_probability = kDefaults.waiting.tail_probability,
          .max_capacity = kDefaults.max_capacity};
}

int libcache_create(const libcache_options* options, libcache_cache** cache) {
  *cache = nullptr;
  const libcache_options defaults = libcache_default_options();
  const libcache_options& given = options != nullptr ? *options : defaults;
  return CallFromC([&]() -> absl::Status {
    const Waiting waiting = {static_cast<WaitStrategy>(given.wait_strategy), given.sleep_cost_ns,
                             given.tail_ratio, given.tail_probability};
    const Options converted = {.capacity = given.capacity,
                               .page_size = given.page_size,
                               .policy = given.policy != nullptr ? given.policy : defaults.policy,
                               .shards = given.shards,
                               .seed = given.seed,
                               .dirty_low = given.dirty_low,
                               .dirty_high = given.dirty_high,
                               .io_uring = given.io_uring,
                               .waiting = waiting,
                               .max_capacity = given.max_capacity};
    ASSIGN_OR_RETURN(Cache created, Cache::Create(converted));
    *cache = new libcache_cache{std::move(created)};
    return absl::OkStatus();
  });
}

void libcache_destroy(libcache_cache* cache) { delete cache; }

int libcache_flush_all(libcache_cache* cache) {
  return CallFromC([&] { return cache->cache.Flush(); });
}

int libcache_resize(libcache_cache* cache, uint64_t capacity) {
  return CallFromC([&] { return cache->cache.Resize(capacity); });
}

int libcache_set_policy(libcache_cache* cache, const char* policy) {
  return CallFromC([&] { return cache->cache.SetPolicy(policy != nullptr ? policy : ""); });
}

int libcache_get_stats(libcache_cache* cache, libcache_stats* stats) {
  return CallFromC([&] {
    const Stats s = cache->cache.stats();
    *stats = {s.page_size,         s.shards,
              s.capacity_pages,    s.resident_pages,
              s.dirty_pages,       s.writing_pages,
              s.read_hits,         s.read_misses,
              s.write_hits,        s.write_misses,
              s.prefetched_pages,  s.evictions,
              s.device_reads,      s.device_writes,
              s.device_syncs,      s.bytes_read,
              s.bytes_written,     s.read_errors,
              s.write_errors,      s.sync_errors,
              s.write_stalls,      s.dropped_hits,
              s.policy_faults,     s.recording,
              s.recorded_accesses, s.unrecorded_accesses,
              s.recording_errors};
    return absl::OkStatus();
  });
}

int libcache_prometheus(libcache_cache* cache, const char* const* labels, char** text) {
  *text = nullptr;
  return CallFromC([&] {
    std::map<std::string, std::string> pairs;
    for (; labels != nullptr && labels[0] != nullptr; labels += 2) {
      if (labels[1] == nullptr) return absl::InvalidArgumentError("a label has no value");
      pairs[labels[0]] = labels[1];
    }
    *text = strdup(ToPrometheus(cache->cache.stats(), pairs).c_str());
    return *text != nullptr ? absl::OkStatus() : SystemError(ENOMEM, "strdup");
  });
}

}  // extern "C"
}  // namespace libcache::internal
