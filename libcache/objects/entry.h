// One object with its key. An entry can outlive its place in the directory, so it is counted by
// itself rather than pinned by its frame.
//
//  E1. Entries are recycled but never freed, so a reader may try to hold one through an outdated
//      pointer. That succeeds only while the entry is cached, and the reader then checks the key.
//  E2. An entry becomes cached, or ceases to be, only under its shard's lock. Its other fields are
//      constant from then until it is dead: neither cached nor held.
//  E3. Whoever makes it dead runs the deleter, with no lock held, and recycles it.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "libcache/object_cache.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

// What the directory and the policy know a key by. Keys that collide displace each other.
inline uint64_t HashOfBytes(std::string_view key, uint64_t seed) {
  uint64_t hash = seed + key.size();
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
  uint32_t shard_ = 0;
};

// One shard's entries. Dead ones are chained through `value`.
class EntryPool {
 public:
  explicit EntryPool(uint32_t shard) : shard_(shard) {}

  // From any thread.
  void Recycle(Entry& entry) {
    entry.key_.clear();
    entry.value = recycled_.load(std::memory_order_relaxed);
    while (!recycled_.compare_exchange_weak(entry.value, &entry, std::memory_order_release)) {
    }
  }

  // The rest needs the shard's lock.
  Entry& Take(std::string_view key, const Object& object) {
    if (spare_ == nullptr) spare_ = recycled_.exchange(nullptr, std::memory_order_acquire);
    if (spare_ == nullptr) spare_ = &NewEntry();
    Entry& entry = *static_cast<Entry*>(spare_);
    void* const next = entry.value;
    entry.Fill(key, object);
    spare_ = next;
    return entry;
  }

  size_t size() const { return size_; }
  Entry& operator[](size_t index) { return (*chunks_[index / kChunk])[index % kChunk]; }

 private:
  static constexpr size_t kChunk = 256;

  Entry& NewEntry() {
    if (size_ % kChunk == 0) chunks_.push_back(std::make_unique<std::array<Entry, kChunk>>());
    Entry& entry = (*this)[size_++];
    entry.shard_ = shard_;
    return entry;
  }

  const uint32_t shard_;
  std::vector<std::unique_ptr<std::array<Entry, kChunk>>> chunks_;
  size_t size_ = 0;
  void* spare_ = nullptr;
  std::atomic<void*> recycled_ = nullptr;
};

}  // namespace libcache::internal
