// What a cache has done since it was created. New fields are only ever added at the end.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace libcache {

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

  uint64_t hits() const { return read_hits + write_hits; }
  uint64_t misses() const { return read_misses + write_misses; }
};

// The Prometheus text format, with `labels` on every sample. In a label's name, characters that
// the format forbids become underscores.
std::string ToPrometheus(const Stats& stats, const std::map<std::string, std::string>& labels = {});

}  // namespace libcache
