// Keeps the number of dirty pages between two watermarks, by staging some ahead of their eviction.
#pragma once

#include <atomic>
#include <cstdint>

#include "libcache/core/frames.h"

namespace libcache::internal {

class Engine;

class Cleaner {
 public:
  Cleaner(Engine& engine, double low_share, double high_share)
      : engine_(engine), low_share_(low_share), high_share_(high_share) {}

  void SetCapacity(uint64_t pages);

  uint64_t low_watermark() const { return low_.load(std::memory_order_relaxed); }
  // Writers wait for the cleaner only while it can help. Otherwise the wait might never end.
  bool HoldsBackWriters(uint64_t dirty) const {
    return dirty > high_.load(std::memory_order_relaxed) && !stuck();
  }
  bool stuck() const { return stuck_.load(std::memory_order_relaxed); }

  // On the writer's thread. It leaves half of the staging area to evictions, and does nothing
  // while `backing_off` from a failure.
  void Clean(bool backing_off);

 private:
  bool StageUntil(uint64_t target);
  bool StageCluster(uint64_t key);

  Engine& engine_;
  const double low_share_;
  const double high_share_;
  std::atomic<uint64_t> low_ = 0;
  std::atomic<uint64_t> high_ = 0;
  std::atomic<bool> stuck_ = false;
  alignas(64) uint64_t hand_ = 0;
};

}  // namespace libcache::internal
