// How hits reach a shard's policy: as counts in the frames, or in order through buffers.
#include <bit>

#include "libcache/directory/shard.h"
#include "plugins/host/hit_rule.h"

namespace libcache::internal {

void Shard::NoteHit(FrameId id, const Access& access) {
  Frame& frame = parts_.frames[id];
  const Hits hits = hits_.load(std::memory_order_relaxed);
  if (hits == Hits::kOrdered) return BufferHit(id, access);
  uint64_t word = frame.state.load(std::memory_order_acquire);
  while ((word & state::kEvicted) == 0 && frame.Holds(access.key)) {
    uint8_t count = state::CountOf(word);
    if (!TryCountHit(hits, max_count_.load(std::memory_order_relaxed), access.hint, count)) {
      return BufferHit(id, access);
    }
    // Nothing is written once the count is at its limit, so hot frames stay in every core's cache.
    const uint8_t gain = count - state::CountOf(word);
    if (gain == 0 || frame.state.compare_exchange_weak(word, word + gain)) return;
  }
}

void Shard::BufferHit(FrameId frame, const Access& access) {
  const uint32_t stripe = ThreadStripe() - 1;
  HitBuffer& buffer = BufferOf(stripe);
  uint32_t size = 0;
  {
    const MutexLock lock(buffer.mutex);
    if (buffer.size == HitBuffer::kCapacity) return parts_.counters.Add(Counter::kDroppedHits);
    buffer.hits[buffer.size] = {.access = access, .slot = frame};
    size = ++buffer.size;
  }
  if (size == 1) {
    std::atomic<uint64_t>& stripes = buffering_stripes_[stripe / 64];
    const uint64_t bit = uint64_t{1} << (stripe % 64);
    if ((stripes.load() & bit) == 0) stripes.fetch_or(bit);
  } else if (size >= HitBuffer::kDrainFrom) {
    TryDrain(stripe, /*full=*/size == HitBuffer::kCapacity);
  }
}

void Shard::TryDrain(uint32_t stripe, bool full) {
  if (!mutex_.TryLock()) {
    if (!full) return;
    // A lone thread is up against background work only, and waits so as to stay exact (S3).
    int stripes = 0;
    for (const auto& word : buffering_stripes_) stripes += std::popcount(word.load());
    if (stripes > 1) return DropLastHit(stripe);
    mutex_.Lock();
  }
  Drain(stripe);
  mutex_.Unlock();
}

void Shard::DropLastHit(uint32_t stripe) {
  HitBuffer& buffer = BufferOf(stripe);
  const MutexLock lock(buffer.mutex);
  if (buffer.size != HitBuffer::kCapacity) return;
  --buffer.size;  // The next hit takes its place, and tries the shard again.
  parts_.counters.Add(Counter::kDroppedHits);
}

void Shard::Drain(uint32_t stripe) {
  std::array<libcache_hit, HitBuffer::kCapacity> hits;
  size_t count = 0;
  {
    HitBuffer& buffer = BufferOf(stripe);
    const MutexLock lock(buffer.mutex);
    for (const libcache_hit& hit : std::span(buffer.hits).first(std::exchange(buffer.size, 0))) {
      // A frame that has the key, before and after its state is read, is this shard's.
      const Frame& frame = parts_.frames[hit.slot];
      if (frame.Holds(hit.access.key) && (frame.state.load() & state::kEvicted) == 0 &&
          frame.Holds(hit.access.key)) {
        hits[count++] = {.access = hit.access, .slot = frame.slot};
      }
    }
  }
  if (count != 0) Calling(*policy_).OnHits(*this, {hits.data(), count});
}

void Shard::DrainHits() {
  for (uint32_t word = 0; word < buffering_stripes_.size(); ++word) {
    if (buffering_stripes_[word].load() == 0) continue;
    for (uint64_t bits = buffering_stripes_[word].exchange(0); bits != 0; bits &= bits - 1) {
      Drain(word * 64 + std::countr_zero(bits));
    }
  }
}

}  // namespace libcache::internal
