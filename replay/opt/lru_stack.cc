#include "replay/opt/lru_stack.h"

#include <bit>

#include "plugins/support/time_set.h"

namespace libcache::replay {
namespace {

constexpr uint32_t kLruSpareTimes = 7;

}  // namespace

LruStack::LruStack(const Workspace& workspace, uint32_t distinct_pages)
    : timeline_(workspace, distinct_pages, kLruSpareTimes),
      superseded_(workspace, timeline_.window / 64),
      word_sums_(workspace, superseded_.size() + 1) {}

void LruStack::Play(std::span<const PageRun> runs, DistanceCounts& counts) {
  ForEachRun(runs, timeline_.last_access.data(), [&](const PageRun& run) {
    if (!timeline_.HasRoomFor(run)) [[unlikely]]
      Renumber();
    PlayRun(run, counts.For(run.write != 0));
  });
}

// Pages that were last accessed one after another all have the same distance.
inline void LruStack::PlayRun(const PageRun& run, uint64_t* counts) {
  timeline_.ForEachStreak(run, [&](Time since, Time now, uint32_t pages) {
    counts[now - since - SupersededAfter(since)] += pages;
    Supersede(since, pages);
  });
}

inline void LruStack::Supersede(Time first, uint32_t count) {
  superseded_[first / 64] |= LowBits(count) << first % 64;
  superseded_count_ += count;
  for (size_t node = first / 64 + 1; node < word_sums_.size(); node += node & -node) {
    word_sums_[node] += count;
  }
}

inline uint32_t LruStack::SupersededAfter(Time time) const {
  uint32_t before = std::popcount(superseded_[time / 64] << (63 - time % 64));
  for (size_t node = time / 64; node != 0; node &= node - 1) before += word_sums_[node];
  return superseded_count_ - before;
}

// The marks are the times that some page still holds.
void LruStack::Renumber() {
  superseded_.Zero();
  for (const Time time : timeline_.last_access.span()) {
    if (time == Timeline::kNever || time == timeline_.now - 1) continue;
    superseded_[time / 64] |= uint64_t{1} << time % 64;
  }
  timeline_.Renumber(superseded_.span());
  superseded_.Zero();
  word_sums_.Zero();
  superseded_count_ = 0;
}

}  // namespace libcache::replay
