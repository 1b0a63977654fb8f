// The workload of every hit benchmark: Zipf 0.99 over resident 4 KiB pages, one byte read from
// each.
#pragma once

#include <benchmark/benchmark.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

namespace libcache::bench {

inline constexpr uint32_t kHitPageSize = 4096;
inline constexpr uint64_t kHitPages = 262144;
inline constexpr size_t kHitBatch = 32;

// Runs one batch of hits, and returns the sum of the bytes read. Any thread may call it.
using HitLoop = std::function<uint64_t(std::span<const uint64_t> pages)>;

// Builds a cache in which `pages` pages are resident, or finds it built. It throws if it cannot.
using HitSetUp = std::function<HitLoop(uint64_t pages)>;

// Registers Hit/<name>, or the like under another `group`, at 1 and 2 threads.
void RegisterHits(const std::string& group, const std::string& name, const HitSetUp& set_up);
// Registers HotPage/<name>, Crowd/<name> and Large/<name>.
void RegisterHardHits(const std::string& name, const HitSetUp& set_up);

// The caches of the usual size are all kept, so that their runs can interleave. Of the large ones
// there is room for one.
std::shared_ptr<void>& KeptCache(const std::string& owner, uint64_t pages);

template <typename T>
T& Kept(const std::string& owner, uint64_t pages) {
  std::shared_ptr<void>& kept = KeptCache(owner, pages);
  if (kept == nullptr) kept = std::make_shared<T>(pages);
  return *static_cast<T*>(kept.get());
}

}  // namespace libcache::bench
