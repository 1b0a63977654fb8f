#include "libcache/core/shard.h"

#include <algorithm>
#include <bit>

#include "libcache/base/fences.h"
#include "plugins/host/sharding.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

FrameId Shard::Find(uint64_t key) const { return parts_.table.Find(index_, key, QuickHash(key)); }

FrameId Shard::Admit(const Access& access, Tenant& tenant) {
  BeginEviction(tenant);
  const bool has_room = resident() < capacity_;
  const Slot slot = policy_->OnMiss(*this, access, has_room ? free_slots_.back() : kNoSlot);
  if (slot == kNoSlot) return kNoFrame;
  if (has_room) free_slots_.pop_back();
  Occupy(FrameOf(slot), access.key);
  return FrameOf(slot);
}

bool Shard::EvictOne(Tenant& tenant) {
  BeginEviction(tenant);
  const Slot slot = policy_->Evict(*this);
  if (slot != kNoSlot) free_slots_.push_back(slot);
  return slot != kNoSlot;
}

void Shard::Remove(FrameId frame) {
  DrainAll();
  policy_->Erase(SlotOf(frame));
  Empty(frame);
  free_slots_.push_back(SlotOf(frame));
}

void Shard::BeginEviction(Tenant& tenant) {
  DrainAll();
  tenant_ = &tenant;
  met_brief_hold_ = false;
}

void Shard::Occupy(FrameId frame, uint64_t key) {
  parts_.frames[frame].key.store(key, std::memory_order_release);
  parts_.frames[frame].Advance(0, state::kResident | state::kLatched | state::kBrief);
  parts_.table.Insert(index_, frame);
  Fence(std::memory_order_release);  // As for any latch (F4).
}

void Shard::Empty(FrameId frame) {
  parts_.table.Remove(index_, frame);
  parts_.frames[frame].Advance(~state::kVersion);
}

bool Shard::TryClaim(Slot slot) {
  mutex_.AssertHeld();
  const FrameId id = FrameOf(slot);
  Frame& frame = parts_.frames[id];
  if (tenant_ == nullptr) return true;

  // Dirty and loading pages are fair game: skipping them would drift from the simulator.
  const Latching latching = parts_.frames.TryLatch(id, Key(slot), state::kBrief, state::kLoading);
  if (latching != Latching::kGranted) {
    const bool under_guard =
        (frame.state.load() & (state::kLatched | state::kBrief)) == state::kLatched;
    met_brief_hold_ |= latching == Latching::kBusy && !under_guard;
    return false;
  }
  if (!tenant_->Vacate(id)) {
    frame.Unlatch();
    return false;
  }
  Empty(id);
  parts_.counters.Add(Counter::kEvictions);
  return true;
}

uint8_t Shard::Count(Slot slot) {
  mutex_.AssertHeld();
  // A hit that raced with a change of policy may have counted up to the old limit.
  return std::min(
      state::CountOf(parts_.frames[FrameOf(slot)].state.load(std::memory_order_relaxed)),
      max_count_.load(std::memory_order_relaxed));
}

void Shard::SetCount(Slot slot, uint8_t count) {
  mutex_.AssertHeld();
  parts_.frames[FrameOf(slot)].SetCount(count);
}

uint64_t Shard::Key(Slot slot) {
  mutex_.AssertHeld();
  return parts_.frames[FrameOf(slot)].key.load(std::memory_order_relaxed);
}

std::unique_ptr<HostedPolicy> Shard::SwapPolicy(std::unique_ptr<HostedPolicy> policy) {
  std::vector<Slot> coldest_first(resident());
  if (policy_ != nullptr) {
    DrainAll();
    tenant_ = nullptr;
    for (Slot& slot : coldest_first) slot = policy_->Evict(*this);
    earlier_faults_ += policy_->faults();
  }
  policy_.swap(policy);
  hits_.store(policy_->hits(), std::memory_order_relaxed);
  max_count_.store(policy_->max_count(), std::memory_order_relaxed);
  for (const Slot slot : coldest_first) {
    SetCount(slot, 0);
    policy_->OnMiss(*this, {.key = Key(slot), .request_pages = 1}, slot);
  }
  return policy;
}

absl::Status Shard::SetCapacity(uint32_t capacity, uint32_t planned) {
  const uint32_t new_rows = std::max(capacity, rows_);
  RETURN_IF_ERROR(parts_.table.Grow(index_, new_rows));
  free_slots_.reserve(new_rows);
  if (policy_ != nullptr) {
    DrainAll();
    RETURN_IF_ERROR(policy_->Resize(planned, new_rows));
  }
  // New slots go under the free ones, and are handed out in ascending order.
  auto fresh = free_slots_.insert(free_slots_.begin(), new_rows - rows_, kNoSlot);
  for (Slot slot = new_rows; slot > rows_;) *fresh++ = --slot;
  rows_ = new_rows;
  capacity_ = capacity;
  return absl::OkStatus();
}

void Shard::Compact(Tenant& tenant, std::vector<FrameId>& stuck) {
  DrainAll();
  slot_rows_.Prepare(rows_);
  const auto lowest_row_last = [&](Slot a, Slot b) {
    mutex_.AssertHeld();
    return slot_rows_.RowOf(a) > slot_rows_.RowOf(b);
  };
  std::sort(free_slots_.begin(), free_slots_.end(), lowest_row_last);
  auto vacancy = free_slots_.rbegin();
  for (uint32_t row = capacity_; row < rows(); ++row) {
    const FrameId from = parts_.table.FrameAt(index_, row);
    if ((parts_.frames[from].state.load() & state::kResident) == 0) continue;
    const Slot slot = slot_rows_.SlotOf(row);
    const uint64_t key = Key(slot);
    if (vacancy == free_slots_.rend() || slot_rows_.RowOf(*vacancy) >= capacity_ ||
        parts_.frames.TryLatch(from, key, state::kBrief) != Latching::kGranted) {
      stuck.push_back(from);
      continue;
    }
    const FrameId to = FrameOf(*vacancy);
    parts_.frames[to].SetCount(Count(slot));
    Occupy(to, key);
    tenant.Move(from, to);
    Empty(from);
    parts_.frames[to].Unlatch();
    slot_rows_.Exchange(slot, *vacancy);
    ++vacancy;
  }
  std::sort(free_slots_.begin(), free_slots_.end(), lowest_row_last);
}

void Shard::NoteHit(FrameId frame, Access access, uint32_t thread) {
  const uint64_t word = parts_.frames[frame].state.load(std::memory_order_relaxed);
  if (!ReportsHit(hits_.load(std::memory_order_relaxed), state::CountOf(word))) {
    if (access.hint == LIBCACHE_HINT_SCAN) return;
    return parts_.frames[frame].CountHit(access.key, max_count_.load(std::memory_order_relaxed),
                                         access.hint == LIBCACHE_HINT_KEEP);
  }
  if (thread == kSharedThreadIndex || !BufferOf(thread).TryAppendCheaply(frame, access))
      [[unlikely]] {
    BufferHitSlowly(frame, access, thread);
  }
}

// The buffer is new, or filling up, or there is none for this thread.
[[gnu::noinline]] void Shard::BufferHitSlowly(FrameId frame, Access access, uint32_t thread) {
  if (thread == kSharedThreadIndex) [[unlikely]] {
    if (!mutex_.TryLock()) return parts_.counters.AddAs(thread, Counter::kDroppedHits);
    HitBuffer own = {};
    own.Append(frame, access);
    Drain(own);
    return mutex_.Unlock();
  }
  std::atomic<uint64_t>& threads = buffering_threads_[thread / 64];
  const uint64_t bit = uint64_t{1} << (thread % 64);
  if ((threads.load(std::memory_order_relaxed) & bit) == 0) [[unlikely]] {
    threads.fetch_or(bit);
  }

  HitBuffer& buffer = BufferOf(thread);
  const bool full = buffer.size() == HitBuffer::kCapacity;
  if (buffer.size() >= HitBuffer::kDrainFrom && !TryDrain(thread, full) && full) {
    return parts_.counters.AddAs(thread, Counter::kDroppedHits);
  }
  buffer.Append(frame, access);
}

bool Shard::TryDrain(uint32_t thread, bool full) {
  if (!mutex_.TryLock()) {
    if (!full) return false;
    // A lone thread is up against background work only, and waits so as to stay exact (S3).
    int threads = 0;
    for (const auto& word : buffering_threads_) threads += std::popcount(word.load());
    if (threads > 1) return false;
    mutex_.Lock();
  }
  Drain(BufferOf(thread));
  mutex_.Unlock();
  return true;
}

void Shard::Drain(HitBuffer& buffer) {
  std::array<libcache_hit, HitBuffer::kCapacity> hits;
  size_t count = 0;
  buffer.Drain([&](FrameId id, const Access& access) {
    mutex_.AssertHeld();
    const Frame& frame = parts_.frames[id];
    const bool resident = (frame.state.load(std::memory_order_relaxed) & state::kResident) != 0;
    if (resident && frame.Holds(access.key)) hits[count++] = {access, SlotOf(id), 0};
  });
  if (count != 0) policy_->OnHits(*this, {hits.data(), count});
}

void Shard::DrainAll() {
  for (uint32_t word = 0; word < buffering_threads_.size(); ++word) {
    for (uint64_t bits = buffering_threads_[word].load(); bits != 0; bits &= bits - 1) {
      Drain(BufferOf(word * 64 + std::countr_zero(bits)));
    }
  }
}

}  // namespace libcache::internal
