// The entries of one shard, and their frames. Each call takes the shard's lock for itself, and
// hands back any entry that it made dead (E3).
#pragma once

#include <atomic>
#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "libcache/directory/directory.h"
#include "libcache/objects/budget.h"
#include "libcache/objects/entry_pool.h"

namespace libcache::internal {

class alignas(64) ObjectShard final : private Evictor {
 public:
  static constexpr uint32_t kFirstRows = 16;

  struct Parts {
    Directory& directory;
    EntryArrays& entries;
    Budget& budget;
    uint32_t row_limit;
  };

  struct Found {
    Entry* entry = nullptr;
    FrameId frame = kNoFrame;
  };

  struct Linked {
    Entry* entry = nullptr;  // Null if memory ran out.
    Entry* dead = nullptr;
    FrameId reused_frame = kNoFrame;  // If it took the place of an entry with the same hash.
  };

  ObjectShard(const Parts& parts, uint32_t index)
      : parts_(parts),
        shard_(parts.directory.shard(index)),
        pool_(parts.entries, index, parts.directory.shard_count()) {
    pool_.AddHomes(kFirstRows);
  }

  // Caches an object whose charge has been taken. `access` has the key's hash.
  Linked Link(std::string_view key, const Object& object, const Access& access, bool hold);
  Found FindAndHold(std::string_view key, uint64_t hash);
  Entry* Erase(std::string_view key, uint64_t hash);
  // Whether the caller's handle was the only one, and the entry is now dead.
  bool EraseIfHeldOnce(Entry& entry, uint64_t hash);
  // Null if all are held.
  Entry* Evict();

  // These look at some entries from `cursor` on, advance it, and return whether there are more.
  bool HoldSome(EntryPool::Cursor& cursor, std::vector<Entry*>& held);
  bool SumSomeHeld(EntryPool::Cursor& cursor, uint64_t& charges);

  void Recycle(Entry& entry) { pool_.Recycle(entry); }
  uint32_t objects() const { return objects_.load(std::memory_order_relaxed); }

 private:
  bool TryEvict(FrameId frame) override;

  FrameId Find(uint64_t hash) { return parts_.directory.table().Find(hash); }
  std::atomic<Entry*>& EntryIn(FrameId frame) { return parts_.entries.PointerOf(frame); }
  void FollowObjectCount() ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard_.mutex());
  absl::Status Plan(uint32_t rows, uint32_t planned) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard_.mutex());
  FrameId Admit(const Access& access) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard_.mutex());
  void Remove(FrameId frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard_.mutex());
  void Unindex(FrameId frame);
  void Count(int change);

  const Parts parts_;
  Shard& shard_;
  std::atomic<uint32_t> objects_ = 0;

  // Under the shard's lock.
  EntryPool pool_;
  Entry* victim_ = nullptr;
  uint32_t planned_ = kFirstRows;  // The capacity that the policy believes it has.
  uint64_t admitted_since_plan_ = 0;
};

}  // namespace libcache::internal
