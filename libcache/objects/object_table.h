// An object cache: the page cache's directory, with entries in place of pages and a budget of
// charges in place of a count.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "libcache/base/counters.h"
#include "libcache/base/wait_rule.h"
#include "libcache/directory/directory.h"
#include "libcache/object_cache.h"
#include "libcache/objects/budget.h"
#include "libcache/objects/entry_pool.h"
#include "libcache/objects/object_shard.h"

namespace libcache::internal {

// The calls are those of ObjectCache.
class ObjectTable {
 public:
  static absl::StatusOr<std::unique_ptr<ObjectTable>> Create(const ObjectCacheOptions& options);
  explicit ObjectTable(const ObjectCacheOptions& options);

  absl::Status Insert(std::string_view key, const Object& object, ObjectCache::Handle* handle,
                      Hint hint);
  void Erase(std::string_view key);
  void ForEach(absl::FunctionRef<void(const Entry&)> visit, bool then_erase);
  void SetCapacity(uint64_t capacity);
  uint64_t HeldUsage() const;
  ObjectCacheStats stats() const;
  const Budget& budget() const { return budget_; }

  Entry* Lookup(std::string_view key, Hint hint) {
    const uint64_t hash = HashOfBytes(key, seed_);
    const FrameId frame = directory_.table().Guess(hash);
    if (frame != kNoFrame) {
      __builtin_prefetch(&entries_.HomeOf(frame), /*rw=*/1);
      Entry* const entry = entries_.PointerOf(frame).load(std::memory_order_acquire);
      if (entry != nullptr && entry->TryHold()) {  // E1
        if (entry->key() == key) [[likely]] {
          NoteHit(frame, AccessTo(hash, hint));
          return entry;
        }
        Release(*entry, /*erase_if_last=*/false);
      }
    }
    return LookupUnderLock(key, AccessTo(hash, hint));
  }

  bool Release(Entry& entry, bool erase_if_last) {
    if (erase_if_last || budget_.overdrawn()) [[unlikely]] {
      if (EraseIfHeldOnce(entry)) return true;
    }
    if (!entry.Drop()) return false;
    Bury(&entry);
    return true;
  }

  std::atomic<bool> strict;

 private:
  static Access AccessTo(uint64_t hash, Hint hint) {
    return {.key = hash, .request_pages = 1, .hint = static_cast<uint8_t>(hint)};
  }

  void NoteHit(FrameId frame, const Access& access) {
    counters_.Add(Counter::kReadHits);
    if (directory_.WantsHit(directory_.frames()[frame].state.load(std::memory_order_relaxed))) {
      directory_.ShardOf(access.key).NoteHit(frame, access);
    }
  }

  absl::Status Start(const ObjectCacheOptions& options);
  Entry* LookupUnderLock(std::string_view key, const Access& access);
  absl::Status Link(std::string_view key, const Object& object, const Access& access,
                    ObjectCache::Handle* handle);
  bool EraseIfHeldOnce(Entry& entry);
  bool MakeRoom(uint64_t charge, uint32_t home);
  bool SkipsSearch();
  bool EvictOne(uint32_t home);
  // Finishes a dead entry (E3). It may be null.
  void Bury(Entry* entry);

  const uint64_t seed_;
  EntryArrays entries_;
  const WaitRule wait_rule_;
  Counters counters_;
  Directory directory_;
  Budget budget_;
  std::atomic<int64_t> searches_to_skip_ = 0;
  std::vector<std::unique_ptr<ObjectShard>> shards_;
};

}  // namespace libcache::internal
