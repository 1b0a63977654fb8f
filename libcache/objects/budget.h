// The capacity that all shards of an object cache share, and how much of it is taken.
#pragma once

#include <atomic>
#include <cstdint>
#include <limits>

namespace libcache::internal {

class Budget {
 public:
  explicit Budget(uint64_t capacity) : capacity_(capacity) {}

  uint64_t capacity() const { return capacity_.load(); }
  uint64_t usage() const { return usage_.load(); }
  bool exceeded() const { return usage() > capacity(); }
  void set_capacity(uint64_t capacity) { capacity_.store(capacity); }

  bool TryTake(uint64_t charge) {
    uint64_t usage = usage_.load();
    while (usage + charge <= capacity()) {
      if (usage_.compare_exchange_weak(usage, usage + charge)) return true;
    }
    return false;
  }
  void Refund(uint64_t charge) { usage_.fetch_sub(charge); }

  // For when held objects leave no room.
  void Overdraw(uint64_t charge) {
    usage_.fetch_add(charge);
    maybe_exceeded_.store(true);
  }
  // Every release asks, so it seldom reads the line that every insertion writes.
  bool overdrawn() {
    if (!maybe_exceeded_.load(std::memory_order_relaxed)) return false;
    if (exceeded()) return true;
    maybe_exceeded_.store(false);
    if (exceeded()) maybe_exceeded_.store(true);  // Another thread has just overdrawn.
    return false;
  }

  uint64_t objects() const { return objects_.load(std::memory_order_relaxed); }
  void CountObjects(int64_t change) { objects_.fetch_add(change, std::memory_order_relaxed); }
  // At the present mean charge.
  double ObjectsThatFit() const {
    const uint64_t used = usage();
    return used != 0 ? 1.0 * objects() * capacity() / used : std::numeric_limits<double>::max();
  }

 private:
  alignas(64) std::atomic<bool> maybe_exceeded_ = false;
  alignas(64) std::atomic<uint64_t> capacity_;
  std::atomic<uint64_t> usage_ = 0;
  std::atomic<uint64_t> objects_ = 0;
};

}  // namespace libcache::internal
