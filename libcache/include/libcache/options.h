// Settings of a cache and of its files. New fields are only ever added at the end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "libcache/version.h"

namespace libcache {

// How long a thread spins, when it waits for a page or a lock, before it sleeps.
enum class WaitStrategy {
  kBreakEven,    // For as long as a sleep costs. Never more than twice the best choice.
  kRandomized,   // A random time. On average within 1.58 times the best, whatever the wait.
  kTailBounded,  // The best on average that keeps the bound in Waiting.
  kSpin,         // It never sleeps, even for the device. Each thread needs its own core.
  kSleep,        // It never spins.
};

struct Waiting {
  WaitStrategy strategy = WaitStrategy::kBreakEven;
  // What a sleep and its wake-up cost. With 0 it is measured, once per process.
  uint64_t sleep_cost_ns = 0;
  // For kTailBounded: a wait costs over `tail_ratio` (at least 2) times the best choice with at
  // most this probability.
  double tail_ratio = 2;
  double tail_probability = 0.05;
};

struct Options {
  // Bytes of page data, rounded down to whole pages. Memory is taken as pages arrive.
  uint64_t capacity = uint64_t{64} << 20;
  // A power of two from 512 B to 1 MiB.
  uint32_t page_size = 4096;
  // "name", "name:key=value:key=value", or the path of a plugin.
  std::string policy = "adaptive";
  // Rounded down to a power of two that leaves each shard a page. 0 follows the capacity.
  uint32_t shards = 0;
  // For randomized policies.
  uint64_t seed = 0;
  // Shares of the capacity. Background cleaning starts above the first; writers wait above the
  // second.
  double dirty_low = 0.25;
  double dirty_high = 0.75;
  // Without io_uring, or where the kernel refuses it, I/O uses pread and pwrite.
  bool io_uring = true;
  Waiting waiting = {};
  // The most that Resize may ask for. Address space is reserved for it, but no memory. With 0 it is
  // the machine's memory, or under `ulimit -v` up to four times the capacity.
  uint64_t max_capacity = 0;
};

enum class DirectIo {
  kPrefer,   // O_DIRECT where the file allows it. File::io_mode() tells.
  kRequire,  // Otherwise Open fails.
  kOff,
};

// `length` bytes at `offset` that are stored at `stored_at`. All are multiples of the page size.
struct Extent {
  uint64_t offset = 0;
  uint64_t length = 0;
  uint64_t stored_at = 0;
};

struct FileOptions {
  bool read_only = false;
  bool create = false;
  DirectIo direct_io = DirectIo::kPrefer;
  // Write returns once the store has the bytes. Only Flush makes them durable.
  bool write_through = false;
  // Bytes to load ahead of a thread that reads sequentially.
  uint64_t read_ahead = 0;
  // Sees the exact bytes of each dirty page before they are written, so that a log can be forced
  // first. An error fails that write. It runs on one of the cache's threads with no lock held, and
  // must not throw, call this cache, or wait for a thread that is doing so. A cache runs one hook
  // at a time, so one that stalls delays the writes of the other files that have one.
  std::function<absl::Status(uint64_t offset, std::span<const std::byte> page)> before_write = {};
  // If given, the file is a fixed-size volume made of these parts of the store, in ascending order
  // of offset. Gaps cannot be accessed. Volumes may share a path if their parts do not overlap.
  std::vector<Extent> extents = {};
  // Lets `before_write` run on several threads at once, and beside other files' hooks.
  bool concurrent_before_write = false;
};

struct RecordingOptions {
  // The share of pages to record, each with all of its accesses.
  double sample_rate = 1;
  // Accesses wait here to be written, at 32 bytes each. When it is full they are dropped.
  uint64_t buffer_bytes = uint64_t{32} << 20;
  // The recording ends once the file has reached this size.
  uint64_t max_bytes = UINT64_MAX;
};

struct AdvisorOptions {
  // By default the cache's own, "adaptive" and "lru". The optimum, "opt", is always added.
  std::vector<std::string> policies = {};
  // In bytes. By default 1/4, 1/2, 1, 2 and 4 times the cache's.
  std::vector<uint64_t> capacities = {};
  // The share of pages to follow. It is lowered if need be, to stay within `memory` bytes.
  double sample_rate = 0.01;
  uint64_t memory = uint64_t{64} << 20;
};

}  // namespace libcache
