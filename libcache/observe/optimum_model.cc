#include "libcache/observe/optimum_model.h"

#include <numeric>
#include <utility>

namespace libcache::internal {

// At most one time is in use per page and per frame, so renumbering frees half of them.
OptimumModel::OptimumModel(std::span<const uint32_t> capacities, uint32_t tracked_pages)
    : pages_(tracked_pages),
      last_access_(tracked_pages),
      page_at_(2 * std::accumulate(capacities.begin(), capacities.end(), size_t{tracked_pages}),
               kNoSlot) {
  caches_.reserve(capacities.size());
  for (const uint32_t capacity : capacities) {
    caches_.push_back({TimeSet<>(page_at_.size()), capacity - 1});
    caches_.back().idle_since.Insert(kNever);
  }
}

void OptimumModel::Touch(uint64_t key, bool prefetch) {
  if (now_ == page_at_.size()) Renumber();
  Slot page = pages_.Find(key);
  if (page == kNoSlot) page = Track(key);
  const Time since = std::exchange(last_access_[page], now_);
  page_at_[since] = kNoSlot;
  page_at_[now_] = page;
  const Time until = now_++ - 1;
  if (prefetch) return;
  for (SizedCache& cache : caches_) {
    if (since == kNever || !cache.TryKeep(since, until)) ++cache.misses;
  }
}

bool OptimumModel::SizedCache::TryKeep(Time since, Time until) {
  if (since == until) return true;
  if (idle_since.TakeLatestUpTo(since).first == kNever) {
    idle_since.Insert(kNever);
    if (unused_frames == 0) return false;
    --unused_frames;
  }
  idle_since.Insert(until);
  return true;
}

Slot OptimumModel::Track(uint64_t key) {
  if (pages_.NextFree() == kNoSlot) {
    while (page_at_[oldest_] == kNoSlot) ++oldest_;
    pages_.Remove(std::exchange(page_at_[oldest_], kNoSlot));
  }
  const Slot page = pages_.Insert(key);
  last_access_[page] = kNever;
  return page;
}

// Closes the gaps between the times in use. Only their order matters.
void OptimumModel::Renumber() {
  Time next = 1;
  for (Time time = 1; time < now_; ++time) {
    const Slot page = std::exchange(page_at_[time], kNoSlot);
    bool used = page != kNoSlot;
    if (used) {
      page_at_[next] = page;
      last_access_[page] = next;
    }
    for (SizedCache& cache : caches_) {
      if ((cache.idle_since.bits()[time / 64] >> (time % 64) & 1) == 0) continue;
      cache.idle_since.TakeLatestUpTo(time);
      cache.idle_since.Insert(next);
      used = true;
    }
    if (used) ++next;
  }
  now_ = next;
  oldest_ = 1;
}

}  // namespace libcache::internal
