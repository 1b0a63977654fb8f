// What `adaptive` makes of workloads whose best answer is known.
#include <algorithm>
#include <string>
#include <vector>

#include "replay/trace/workload.h"
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

constexpr uint32_t kPages = 400;

class Player {
 public:
  explicit Player(const std::string& policy = "adaptive") : cache_(MakeModel(policy, kPages)) {}

  ModelCache& cache() { return *cache_; }

  double HitRate(const Keys& keys) {
    const uint64_t before = cache_->misses();
    for (const uint64_t key : keys) cache_->Touch(Read(key));
    return 1 - static_cast<double>(cache_->misses() - before) / static_cast<double>(keys.size());
  }

 private:
  std::unique_ptr<ModelCache> cache_;
};

Keys From(uint64_t first, Keys keys) {
  for (uint64_t& key : keys) key += first;
  return keys;
}

Keys Loop(uint64_t pages, uint64_t passes) { return Cycle(pages, pages * passes); }

Keys Skewed(uint64_t length, uint64_t seed) {
  return replay::GeneratePages({.requests = length, .pages = 20 * kPages, .seed = seed});
}

// Pages are used for a while and then never again, which is what LRU is best at.
Keys Drifting(uint64_t length) {
  Rng rng(1);
  Keys keys(length);
  for (uint64_t i = 0; i < length; ++i) keys[i] = i / 4 + rng.Below(kPages / 2);
  return keys;
}

TEST(AdaptiveWorkloads, KeepsLongRunsOfAStream) {
  constexpr uint32_t kCapacity = 4096;
  constexpr uint32_t kRequestPages = 256;
  const std::unique_ptr<ModelCache> cache = MakeModel("adaptive", kCapacity);
  uint64_t hits = 0;
  uint64_t runs_of_hits = 0;
  for (int pass = 0; pass < 12; ++pass) {
    hits = runs_of_hits = 0;
    bool last_hit = false;
    for (uint64_t key = 0; key < 4 * kCapacity; ++key) {
      Access access = Read(key);
      access.request_pages = kRequestPages;
      access.request_index = key % kRequestPages;
      const uint64_t misses = cache->misses();
      cache->Touch(access);
      const bool hit = cache->misses() == misses;
      hits += hit ? 1 : 0;
      runs_of_hits += hit && !last_hit ? 1 : 0;
      last_hit = hit;
    }
  }
  EXPECT_GT(hits, kCapacity / 2);
  EXPECT_GE(hits, 32 * runs_of_hits);
}

TEST(AdaptiveWorkloads, KeepsAsMuchOfALoopAsFits) {
  for (const uint32_t pages : {kPages + 1, 3 * kPages / 2, 4 * kPages, 10 * kPages}) {
    Player player;
    player.HitRate(Loop(pages, 10));
    EXPECT_GT(player.HitRate(Loop(pages, 10)), 0.9 * kPages / pages) << pages;
  }
}

TEST(AdaptiveWorkloads, KeepsALoopWhosePagesAreEachUsedTwice) {
  Keys pass;
  for (uint64_t page = 0; page < 2 * kPages; ++page) {
    pass.insert(pass.end(), {page, (page + 2 * kPages - 10) % (2 * kPages)});
  }
  Player player;
  for (int i = 0; i < 20; ++i) player.HitRate(pass);
  EXPECT_GT(player.HitRate(pass), 0.68);  // LRU gets 0.5, and the optimum 0.75.
}

TEST(AdaptiveWorkloads, KeepsAHotSetThroughRepeatedScans) {
  const Keys hot = Loop(kPages / 2, 1);
  Player player;
  double survivors = 0;
  for (uint64_t round = 1; round <= 10; ++round) {
    for (int i = 0; i < 3; ++i) player.HitRate(hot);
    player.HitRate(From(round << 20, Loop(5 * kPages, 1)));
    survivors = player.HitRate(hot);
  }
  EXPECT_GT(survivors, 0.95);
}

TEST(AdaptiveWorkloads, BeatsLruOnSkewedDraws) {
  const Keys keys = Skewed(40'000, 1);
  EXPECT_GT(Player().HitRate(keys), Player("lru").HitRate(keys) + 0.04);
}

TEST(AdaptiveWorkloads, FollowsAWorkloadThatChanges) {
  Player player;
  player.HitRate(Skewed(40'000, 1));

  const Keys loop = From(1 << 20, Loop(2 * kPages, 15));
  player.HitRate(loop);
  EXPECT_GT(player.HitRate(loop), 0.4);  // LRU gets 0, and the optimum 0.5.

  const Keys drifting = From(2 << 20, Drifting(40'000));
  EXPECT_GT(player.HitRate(drifting), Player("lru").HitRate(drifting) - 0.03);

  const Keys moved = From(3 << 20, Skewed(40'000, 2));
  EXPECT_GT(player.HitRate(moved), Player("lru").HitRate(moved) + 0.02);
}

// Each new page is followed by one that only its context tells apart, and that alone comes back.
double ShareOfSecondUsesThatHit(Access once, Access twice) {
  constexpr uint64_t kDelay = 3 * kPages / 4;
  constexpr uint64_t kSteps = 40 * kPages;
  const auto cache = MakeModel("adaptive", kPages);
  uint64_t hits = 0;
  for (uint64_t step = kDelay; step < kSteps; ++step) {
    once.key = 2 * step;
    twice.key = 2 * step + 1;
    cache->Touch(once);
    cache->Touch(twice);
    const bool hit = cache->Touch(Read(2 * (step - kDelay) + 1)).hit;
    hits += hit && step >= kSteps / 2 ? 1 : 0;
  }
  return static_cast<double>(hits) / (0.5 * kSteps);
}

TEST(AdaptiveWorkloads, LearnsWhichContextComesBack) {
  const Access read = Read(0);
  const Access write = {.request_pages = 1, .write = 1};
  const Access long_read = {.request_pages = 64};
  const Access prefetch = Read(0, LIBCACHE_HINT_PREFETCH);
  for (const Access& other : {write, long_read, prefetch}) {
    EXPECT_GT(ShareOfSecondUsesThatHit(read, other), 0.95);
    EXPECT_GT(ShareOfSecondUsesThatHit(other, read), 0.95);
  }
  EXPECT_LT(ShareOfSecondUsesThatHit(read, read), 0.8);
}

TEST(AdaptiveWorkloads, LearnsAgainAfterAResize) {
  for (const uint32_t capacity : {kPages / 4, kPages + 10, 3 * kPages}) {
    Player player;
    player.HitRate(Skewed(10'000, 1));
    ASSERT_OK(player.cache().Resize(capacity));
    while (player.cache().size() > capacity) player.cache().Evict();
    const Keys loop = From(1 << 20, Loop(2 * capacity, 15));
    player.HitRate(loop);
    EXPECT_GT(player.HitRate(loop), 0.4) << capacity;
    EXPECT_OK(player.cache().Check());
  }
}

// As a host that counts bytes does: it makes room first, and may never reach the capacity.
TEST(AdaptiveWorkloads, LearnsWhenTheHostEvictsAhead) {
  const auto cache = MakeModel("adaptive", kPages);
  const Keys keys = Loop(kPages, 40);
  for (const uint64_t key : keys) {
    if (cache->Find(key) == kNoSlot && cache->size() == kPages / 2) cache->Evict();
    cache->Touch(Read(key));
  }
  EXPECT_LT(cache->misses(), keys.size() * 6 / 10);
}

TEST(AdaptiveWorkloads, KeepsALoopWhileItsNewestPagesArePinned) {
  const auto cache = MakeModel("adaptive", kPages);
  const Keys keys = Loop(2 * kPages, 40);
  std::vector<Slot> pinned(16, kNoSlot);
  const auto unpinned = [&](Slot slot) {
    return std::count(pinned.begin(), pinned.end(), slot) == 0;
  };
  for (const uint64_t key : keys)
    pinned[key % pinned.size()] = cache->Touch(Read(key), unpinned).slot;
  EXPECT_LT(cache->misses(), keys.size() * 65 / 100);
}

}  // namespace
}  // namespace libcache::test
