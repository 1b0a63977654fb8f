// A plugin that breaks its contract cannot hurt its host.
#include <array>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

constexpr uint32_t kStrictPages = 8;

// Fails the test if it is asked anything that a real cache could not safely answer.
struct StrictHost final : SlotHost {
  bool TryClaim(Slot slot) override {
    EXPECT_TRUE(resident.at(slot));
    EXPECT_EQ(claimed, kNoSlot);
    if (!pinned.at(slot)) claimed = slot;
    return !pinned.at(slot);
  }
  uint8_t Count(Slot slot) override { return resident.at(slot) ? 1 : 0; }
  void SetCount(Slot slot, uint8_t /*count*/) override { EXPECT_LT(slot, kStrictPages); }
  uint64_t Key(Slot slot) override { return resident.at(slot) ? slot : 0; }

  std::array<bool, kStrictPages> resident = {};
  std::array<bool, kStrictPages> pinned = {};
  Slot claimed = kNoSlot;
};

// Whatever is pinned, the answer is the one slot claimed, or none only if there is none.
void ExpectSoundAnswers(HostedPolicy& policy) {
  StrictHost host;
  Rng rng(1);
  for (uint64_t key = 0; key < 200; ++key) {
    for (Slot slot = 0; slot < kStrictPages; ++slot) {
      if (host.resident[slot]) continue;
      ASSERT_EQ(policy.OnMiss(host, Read(1000 * key + slot), slot), slot);
      ASSERT_EQ(host.claimed, kNoSlot);
      host.resident[slot] = true;
    }
    bool all_pinned = true;
    for (bool& pinned : host.pinned) all_pinned &= pinned = rng.Below(4) != 0;
    const bool admits = key % 3 != 0;
    const Slot victim = admits ? policy.OnMiss(host, Read(~key), kNoSlot) : policy.Evict(host);
    ASSERT_EQ(victim, std::exchange(host.claimed, kNoSlot));
    ASSERT_EQ(victim == kNoSlot, all_pinned);
    if (victim != kNoSlot) host.resident[victim] = admits;
  }
}

TEST(Faults, AreOverruledAndCounted) {
  for (const std::string flaw :
       {"no-victim", "gives-up", "wild-victim", "unclaimed-victim", "other-victim", "hides-victim",
        "claims-twice", "claims-needlessly", "ignores-free-slot", "wild-claim", "wild-count",
        "wild-set-count", "wild-key", "throws", "throws-after-claim", "spins", "inverts-claims",
        "awaits-a-count", "none"}) {
    for (const std::string wrapper : {"", "guarded:policy="}) {
      SCOPED_TRACE(wrapper + flaw);
      const PolicySpec spec = Must(PolicySpec::Parse(wrapper + BrokenPolicy(flaw)));
      const auto policy = Must(HostedPolicy::Create(spec, kStrictPages, kStrictPages, 1));
      ExpectSoundAnswers(*policy);
      EXPECT_EQ(policy->faults() > 0, flaw != "none");
      EXPECT_EQ(policy->first_fault() != nullptr, flaw != "none");
    }
  }
}

TEST(Faults, TheStandInStillCaches) {
  const Keys keys = MixedKeys(16, 5000, 1);
  EXPECT_EQ(Misses(BrokenPolicy("wild-victim"), 16, keys), Misses("clock", 16, keys));
}

TEST(Faults, APinThatGoesDuringTheCallIsNoFault) {
  const auto cache = MakeModel("lru", 4);
  for (const uint64_t key : Cycle(4, 4)) cache->Touch(Read(key));
  int asked = 0;
  EXPECT_TRUE(cache->Touch(Read(9), [&](Slot) { return ++asked > 4; }).evicted);
  EXPECT_EQ(cache->policy().faults(), 0);
  EXPECT_OK(cache->Check());
}

TEST(Faults, LateHitsOnEmptiedSlotsAreSkipped) {
  const auto policy = Must(HostedPolicy::Create(Must(PolicySpec::Parse("lru")), 4, 4, 1));
  StrictHost host;
  for (const Slot slot : {0, 1, 2}) host.resident[policy->OnMiss(host, Read(slot), slot)] = true;
  const libcache_hit hits[] = {{.slot = 0}, {.slot = 3}, {.slot = 99}, {.slot = 1}};
  policy->OnHits(host, hits);
  EXPECT_OK(policy->Check(host));
  EXPECT_EQ(policy->Evict(host), 2);
}

TEST(Faults, AFailedResizeLeavesThePolicyWorking) {
  const auto cache = MakeModel(BrokenPolicy("cannot-resize"), 4);
  EXPECT_ERROR(cache->Resize(8), "out of memory");
  for (const uint64_t key : Cycle(6, 12)) cache->Touch(Read(key));
  EXPECT_EQ(cache->size(), 4);
  EXPECT_EQ(cache->policy().faults(), 0);
}

}  // namespace
}  // namespace libcache::test
