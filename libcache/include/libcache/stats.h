// What a cache has done since it was created. New fields are only ever added at the end.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace libcache {

// How the accesses since the advisor started would have fared in another cache, empty at first.
struct Estimate {
  std::string policy;  // "opt" is Belady's optimum.
  uint64_t capacity_pages = 0;
  uint64_t misses = 0;
  double hit_rate = 0;
};

// Empty unless the advisor is running. It trails the cache by some milliseconds.
struct Advice {
  double sample_rate = 0;           // The one in effect.
  uint64_t accesses = 0;            // All that the estimates stand for.
  uint64_t sampled_accesses = 0;    // Those that they rest on, prefetches included.
  uint64_t dropped_accesses = 0;    // Sampled, but the advisor was too far behind.
  std::vector<Estimate> estimates;  // By policy, then by ascending capacity.
};

// Under load the fields are read at slightly different moments.
struct Stats {
  std::string policy;
  uint32_t page_size = 0;
  uint32_t shards = 0;
  uint64_t capacity_pages = 0;
  uint64_t resident_pages = 0;
  uint64_t dirty_pages = 0;    // Changed, and not yet handed to the writer.
  uint64_t writing_pages = 0;  // Handed to the writer, and not yet in the store.

  // Page accesses. One that finds its page on the way in is a hit.
  uint64_t read_hits = 0;
  uint64_t read_misses = 0;
  uint64_t write_hits = 0;
  uint64_t write_misses = 0;
  uint64_t prefetched_pages = 0;  // Neither hits nor misses.
  uint64_t evictions = 0;

  // Operations sent to the stores.
  uint64_t device_reads = 0;
  uint64_t device_writes = 0;
  uint64_t device_syncs = 0;
  uint64_t bytes_read = 0;
  uint64_t bytes_written = 0;
  uint64_t read_errors = 0;
  uint64_t write_errors = 0;
  uint64_t sync_errors = 0;

  uint64_t write_stalls = 0;   // Writes that waited at the high dirty watermark.
  uint64_t dropped_hits = 0;   // Hits that the policy never heard of, because of contention.
  uint64_t policy_faults = 0;  // Times that the policy broke its contract and was overruled.

  bool recording = false;
  uint64_t recorded_accesses = 0;    // Written to recordings, prefetches included.
  uint64_t unrecorded_accesses = 0;  // Sampled, but dropped or not written.
  uint64_t recording_errors = 0;     // Recordings that a failed write has ended.
  Advice advice = {};

  uint64_t hits() const { return read_hits + write_hits; }
  uint64_t misses() const { return read_misses + write_misses; }
};

// The Prometheus text format, with `labels` on every sample. In a label's name, characters that
// the format forbids become underscores.
std::string ToPrometheus(const Stats& stats, const std::map<std::string, std::string>& labels = {});

}  // namespace libcache
