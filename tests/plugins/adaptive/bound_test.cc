// The bound of `adaptive` against LRU, at every prefix of a sequence.
#include <algorithm>
#include <string>
#include <utility>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

class Race {
 public:
  Race(const std::string& policy, uint32_t capacity, uint64_t seed)
      : ours_(MakeModel(policy, capacity, seed)), lru_(MakeModel("lru", capacity)) {}

  void Touch(uint64_t key) {
    ours_->Touch(Read(key));
    lru_->Touch(Read(key));
    worst_ = std::max(worst_, static_cast<double>(ours_->misses()) / lru_->misses());
    excess_ = std::max(excess_, ours_->misses() - 1.02 * lru_->misses());
  }

  bool OnlyLruHolds(uint64_t key) const {
    return lru_->Find(key) != kNoSlot && ours_->Find(key) == kNoSlot;
  }
  double worst() const { return worst_; }
  // The most misses that there ever were beyond 1.02 times LRU's.
  double excess() const { return excess_; }

 private:
  std::unique_ptr<ModelCache> ours_;
  std::unique_ptr<ModelCache> lru_;
  double worst_ = 0;
  double excess_ = 0;
};

// Teaches the policy that new pages never return, then asks for all that it gave up and LRU kept.
double WorstAgainstAnAdversary(const std::string& policy, uint32_t capacity) {
  Race race(policy, capacity, 1);
  uint64_t next = 0;
  for (int round = 0; round < 6; ++round) {
    for (uint32_t i = 0; i < 10 * capacity; ++i) race.Touch(next++);
    for (int pass = 0; pass < 5; ++pass) {
      for (uint64_t key = next - capacity; key < next; ++key) {
        if (race.OnlyLruHolds(key)) race.Touch(key);
      }
    }
  }
  return race.worst();
}

constexpr double kRounding = 1e-9;

TEST(AdaptiveBound, AnAdversaryGetsTheSlackAndNoMore) {
  for (const uint32_t capacity : {50, 300}) {
    const double worst = WorstAgainstAnAdversary("adaptive", capacity);
    EXPECT_LE(worst, 1.02 + kRounding) << capacity;
    EXPECT_GT(worst, 1.01) << capacity;
    EXPECT_LE(WorstAgainstAnAdversary("adaptive:slack=0.005", capacity), 1.005 + kRounding);
    EXPECT_GT(WorstAgainstAnAdversary("adaptive:slack=1000", capacity), 1.05) << capacity;
  }
}

TEST(AdaptiveBound, HoldsOnRandomWorkloads) {
  for (const uint32_t capacity : {1, 2, 3, 8, 33, 250}) {
    for (uint64_t seed = 1; seed <= 4; ++seed) {
      Race race("adaptive", capacity, seed);
      for (const uint64_t key : MixedKeys(capacity, 8000, seed)) race.Touch(key);
      EXPECT_LE(race.worst(), 1.02 + kRounding) << capacity << " pages, seed " << seed;
    }
  }
}

// Hits pages until they are muted, and uses them in an order that the policy cannot see. One new
// page then starts a chase after each page that the policy gives up and LRU keeps.
Race RaceWithMuting(const std::string& policy, uint32_t capacity, uint64_t seed) {
  Race race(policy, capacity, seed);
  Rng rng(seed);
  for (uint64_t first = 0; first < 40; ++first) {
    // Most rounds have enough hits to use up the allowance.
    const uint32_t hits = rng.Below(4) == 0 ? 0 : 5000;
    for (uint32_t i = 0; i < hits; ++i) race.Touch(first + 1 + rng.Below(capacity - 1));
    for (int pass = 0; pass < 3; ++pass) {
      for (uint32_t i = capacity; i > 0; --i) race.Touch(first + i - 1);
    }
    for (uint32_t i = 0; i <= capacity; ++i) race.Touch(first + i);
    for (bool chasing = true; std::exchange(chasing, false);) {
      for (uint64_t key = first; key <= first + capacity; ++key) {
        if (!race.OnlyLruHolds(key)) continue;
        race.Touch(key);
        chasing = true;
      }
    }
  }
  return race;
}

TEST(AdaptiveBound, PaddingWithHitsGainsAboutOneCapacityOnce) {
  for (const uint32_t capacity : {2, 8, 50, 300}) {
    for (uint64_t seed = 1; seed <= 3; ++seed) {
      const double excess = RaceWithMuting("adaptive", capacity, seed).excess();
      EXPECT_LE(excess, 1.1 * capacity + 1) << capacity << " pages, seed " << seed;
      if (capacity >= 50) {
        EXPECT_GT(excess, 0.5 * capacity) << "the attack must bite";
      }
    }
  }
}

TEST(AdaptiveBound, AGivenSlackHoldsAgainstPaddingWithHits) {
  EXPECT_EQ(RaceWithMuting("adaptive:slack=0", 300, 1).worst(), 1);
  EXPECT_LE(RaceWithMuting("adaptive:slack=0.02", 300, 1).worst(), 1.02 + kRounding);
}

TEST(AdaptiveBound, WithoutSlackItEvictsAsLruDoes) {
  for (const uint32_t capacity : {1, 7, 250}) {
    const Keys keys = MixedKeys(capacity, 20'000, capacity);
    EXPECT_EQ(Victims("adaptive:slack=0", capacity, keys), Victims("lru", capacity, keys));
  }
}

}  // namespace
}  // namespace libcache::test
