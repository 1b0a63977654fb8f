// The textbook's worked examples and bounds.
#include <map>
#include <set>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

double HarmonicNumber(uint32_t k) { return k == 0 ? 0 : 1.0 / k + HarmonicNumber(k - 1); }

TEST(Theory, WorkedExamples) {
  const Keys first = {1, 2, 3, 2, 4, 3, 4, 1, 2, 3, 4};
  EXPECT_EQ(Misses("fifo", 3, first), 8);
  EXPECT_EQ(Misses("lru", 3, first), 8);
  EXPECT_EQ(Misses("clock", 3, first), 8);
  const Keys second = {1, 3, 3, 5, 4, 3, 2, 5, 2, 1, 1, 3, 2, 3, 1, 3, 3, 5, 3, 5, 2, 1};
  EXPECT_EQ(Misses("fifo", 3, second), 10);
  EXPECT_EQ(Misses("lru", 3, second), 11);
  EXPECT_EQ(Misses("clock", 3, second), 10);
}

TEST(Theory, FifoShowsBeladysAnomaly) {
  const Keys keys = {1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5};
  EXPECT_EQ(Misses("fifo", 3, keys), 9);
  EXPECT_EQ(Misses("fifo", 4, keys), 10);
}

TEST(Theory, OnACycleLruAlwaysMisses) { EXPECT_EQ(Misses("lru", 10, Cycle(11, 500)), 500); }

TEST(Theory, OnACycleMarkingMissesHkInK) {
  constexpr uint64_t kPhases = 3000;
  for (const uint32_t k : {1, 2, 5, 20}) {
    const double misses = Misses("marking", k, Cycle(k + 1, k * (kPhases + 1))) - k;
    EXPECT_NEAR(misses / kPhases, HarmonicNumber(k), 0.1) << k;
  }
}

TEST(Theory, LfuAndLifoNeverEscapeTheirTrap) {
  constexpr uint64_t kPages = 6;
  for (const uint64_t m : {3, 50}) {
    EXPECT_EQ(Misses("lfu", kPages, LfuTrap(kPages, m)), kPages - 1 + 2 * m);
    EXPECT_EQ(Misses("lifo", kPages, LfuTrap(kPages, m)), kPages - 1 + 2 * m);
    EXPECT_EQ(Misses("lru", kPages, LfuTrap(kPages, m)), kPages + 1);
  }
}

TEST(Theory, MarkingNeverEvictsAPageOfTheCurrentPhase) {
  constexpr uint32_t kPages = 12;
  for (const char* policy : {"marking", "marking:pick=fifo"}) {
    const auto cache = MakeModel(policy, kPages);
    std::set<uint64_t> phase;
    for (const uint64_t key : MixedKeys(kPages, 5000, 3)) {
      if (phase.size() == kPages && !phase.contains(key)) phase.clear();
      phase.insert(key);
      const ModelCache::Outcome outcome = cache->Touch(Read(key));
      ASSERT_FALSE(outcome.evicted && phase.contains(outcome.evicted_key)) << policy;
    }
  }
}

// Page 8 starts a phase, 0 to 2 are then marked, and page 9 needs one of the others.
TEST(Theory, RandomPicksAreUniform) {
  constexpr int kSeeds = 2000;
  std::map<uint64_t, int> marking;
  std::map<uint64_t, int> random;
  for (int seed = 0; seed < kSeeds; ++seed) {
    ++marking[Victims("marking", 8, {0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 1, 2, 9}, seed).back()];
    ++random[Victims("random", 5, {0, 1, 2, 3, 4, 0, 0, 5}, seed).back()];
  }
  for (uint64_t page = 0; page < 5; ++page) {
    EXPECT_NEAR(marking[3 + page], kSeeds / 5.0, 70) << page;
    EXPECT_NEAR(random[page], kSeeds / 5.0, 70) << page;
  }
}

}  // namespace
}  // namespace libcache::test
