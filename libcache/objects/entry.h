// One object with its key. An entry can outlive its place in the directory, so it is counted by
// itself rather than pinned by its frame.
//
//  E1. Entries are recycled but never freed, so a reader may try to hold one through an outdated
//      pointer. That succeeds only while the entry is cached, and the reader then checks the key.
//  E2. An entry becomes cached, or ceases to be, only under its shard's lock. Its other fields are
//      constant from then until it is dead: neither cached nor held.
//  E3. Whoever makes it dead runs the deleter, with no lock held, and recycles it.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "absl/container/inlined_vector.h"
#include "libcache/object_cache.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

// Spread over the word, or it could cancel a small difference in a key's first bytes.
constexpr uint64_t HashOfLength(uint64_t length) { return length * 0x9e3779b97f4a7c15; }

// What the directory and the policy know a key by. Keys that collide displace each other.
inline uint64_t HashOfBytes(std::string_view key, uint64_t seed) {
  uint64_t hash = seed + HashOfLength(key.size());
  uint64_t word = 0;
  for (; key.size() >= sizeof(word); key.remove_prefix(sizeof(word))) {
    std::memcpy(&word, key.data(), sizeof(word));
    hash = HashKey(hash ^ word);
  }
  if (key.empty()) return hash;
  for (const char byte : key) word = word << 8 | static_cast<uint8_t>(byte);
  return HashKey(hash ^ word);
}

class alignas(64) Entry : public Object {
 public:
  uint32_t shard() const { return shard_; }
  std::string_view key() const { return {key_.data(), key_.size()}; }
  bool held() const { return (word_.load(std::memory_order_relaxed) & ~kCached) != 0; }
  bool cached_and_held_once() const { return word_.load(std::memory_order_relaxed) == kCached + 1; }

  bool TryHold() {
    uint32_t word = word_.load(std::memory_order_relaxed);
    while ((word & kCached) != 0) {
      if (word_.compare_exchange_weak(word, word + 1, std::memory_order_acquire)) return true;
    }
    return false;
  }
  void Hold() { word_.fetch_add(1, std::memory_order_relaxed); }

  // These three return whether they made it dead.
  bool Drop() { return word_.fetch_sub(1, std::memory_order_acq_rel) == 1; }
  bool Uncache() { return word_.fetch_and(~kCached, std::memory_order_acq_rel) == kCached; }
  bool KillIfHeldBy(uint32_t holders) {
    uint32_t expected = kCached + holders;
    return word_.compare_exchange_strong(expected, 0, std::memory_order_acq_rel);
  }

  // Fill and then Cache bring a dead entry to life.
  void Fill(std::string_view key, const Object& object) {
    key_.assign(key.begin(), key.end());
    static_cast<Object&>(*this) = object;
  }
  void Cache(uint32_t holders) { word_.store(kCached + holders, std::memory_order_release); }

 private:
  friend class EntryPool;

  static constexpr uint32_t kCached = uint32_t{1} << 31;

  absl::InlinedVector<char, 16> key_;  // RocksDB's keys fit.
  std::atomic<uint32_t> word_ = 0;     // kCached, and the number of handles.
  uint16_t shard_ = 0;
  bool is_home_ = false;
  std::atomic<bool> taken_ = false;  // Until it has been recycled.
};

}  // namespace libcache::internal
