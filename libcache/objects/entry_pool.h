// Where entries live. Each frame has a home entry, which its object takes unless an earlier one is
// still held there. So a hit can fetch the entry while it reads the pointer that confirms it.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <new>
#include <string_view>

#include "absl/status/status.h"
#include "libcache/base/region.h"
#include "libcache/directory/frames.h"
#include "libcache/objects/entry.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

// By frame, for all shards.
class EntryArrays {
 public:
  absl::Status Reserve(uint64_t frame_limit) {
    ASSIGN_OR_RETURN(homes_, Region::Reserve((frame_limit + 1) * sizeof(Entry)));
    ASSIGN_OR_RETURN(pointers_, Region::Reserve((frame_limit + 1) * sizeof(std::atomic<Entry*>)));
    return absl::OkStatus();
  }
  absl::Status Grow(uint64_t last_frame) {
    RETURN_IF_ERROR(homes_.Commit((last_frame + 1) * sizeof(Entry)));
    return pointers_.Commit((last_frame + 1) * sizeof(std::atomic<Entry*>));
  }

  Entry& HomeOf(FrameId frame) const { return homes_.data<Entry>()[frame]; }
  // It is left behind when the entry goes (E1).
  std::atomic<Entry*>& PointerOf(FrameId frame) const {
    return pointers_.data<std::atomic<Entry*>>()[frame];
  }

 private:
  Region homes_;  // Never destroyed: a recycled entry owns no memory.
  Region pointers_;
};

// One shard's entries: its frames' homes, and spares. Dead spares are chained through `value`.
class EntryPool {
 public:
  static constexpr size_t kVisitsAtOnce = 256;

  struct Cursor {
    size_t row = 0;
    size_t spare = 0;
  };

  EntryPool(const EntryArrays& arrays, uint32_t shard, uint32_t shard_count)
      : arrays_(arrays), shard_(shard), shard_count_(shard_count) {}

  // An object leaves its frame when it is evicted, so each slot has a frame of its own.
  FrameId FrameAt(size_t row) const { return 1 + row * shard_count_ + shard_; }

  // From any thread.
  void Recycle(Entry& entry) {
    decltype(entry.key_)().swap(entry.key_);  // Frees a long key.
    if (entry.is_home_) return entry.taken_.store(false, std::memory_order_release);
    entry.value = recycled_.load(std::memory_order_relaxed);
    while (!recycled_.compare_exchange_weak(entry.value, &entry, std::memory_order_release)) {
    }
  }

  // The rest needs the shard's lock. The arrays must have grown to cover `rows`.
  void AddHomes(uint32_t rows) {
    for (; rows_ < rows; ++rows_) {
      Entry& home = *new (&HomeAt(rows_)) Entry;
      home.shard_ = shard_;
      home.is_home_ = true;
    }
  }

  Entry& Take(FrameId frame, std::string_view key, const Object& object) {
    Entry& home = arrays_.HomeOf(frame);
    if (home.taken_.load(std::memory_order_acquire)) return TakeSpare(key, object);
    home.Fill(key, object);
    home.taken_.store(true, std::memory_order_relaxed);
    return home;
  }

  // Visits the next few entries, dead ones too, and returns whether there may be more.
  template <typename Visit>
  bool VisitSome(Cursor& cursor, Visit visit) {
    size_t left = kVisitsAtOnce;
    for (; left != 0 && cursor.row < rows_; --left) visit(HomeAt(cursor.row++));
    for (; left != 0 && cursor.spare < spares_.size(); --left) visit(spares_[cursor.spare++]);
    return left == 0;
  }

 private:
  Entry& HomeAt(size_t row) const { return arrays_.HomeOf(FrameAt(row)); }

  Entry& TakeSpare(std::string_view key, const Object& object) {
    if (free_ == nullptr) free_ = recycled_.exchange(nullptr, std::memory_order_acquire);
    if (free_ == nullptr) {
      spares_.emplace_back().shard_ = shard_;
      free_ = &spares_.back();
    }
    Entry& entry = *static_cast<Entry*>(free_);
    void* const next = entry.value;
    entry.Fill(key, object);
    free_ = next;
    return entry;
  }

  const EntryArrays& arrays_;
  const uint32_t shard_;
  const uint32_t shard_count_;
  uint32_t rows_ = 0;
  std::deque<Entry> spares_;
  void* free_ = nullptr;
  std::atomic<void*> recycled_ = nullptr;
};

}  // namespace libcache::internal
