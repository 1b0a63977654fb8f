#include "plugins/check/conformance.h"

#include "plugins/check/policy_rig.h"
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

TEST(Conformance, EveryBuiltinAndExamplePasses) {
  std::vector<std::string> policies = PoliciesAndVariants();
  policies.insert(policies.end(), {PluginFile("slru"), PluginFile("second_chance"),
                                   PluginFile("muting_policy"), BrokenPolicy("none")});
  for (const std::string& policy : policies) {
    const PolicySpec spec = Must(PolicySpec::Parse(policy));
    for (const ConformanceCheck& check : ConformanceChecks()) {
      EXPECT_OK(check.Run(spec, 1)) << policy << ": " << check.name;
    }
  }
}

// The rig throws if the policy faults.
TEST(Conformance, EveryBuiltinWorksFarBelowItsCapacity) {
  for (const std::string& policy : PoliciesAndVariants()) {
    SCOPED_TRACE(policy);
    PolicyRig rig(Must(PolicySpec::Parse(policy)), 500, 500, 1);
    Rng rng(1);
    for (const uint64_t key : MixedKeys(500, 1500, 1)) rig.Touch(Read(key));
    while (rig.size() > 6) ASSERT_TRUE(rig.Evict());
    for (int step = 0; step < 1500; ++step) {
      const uint32_t quarters = rng.Below(5);
      rig.Pin([&](Slot) { return rng.Below(4) < quarters; });
      rig.Touch(Read(rng.Below(40)), /*offer_free_slot=*/rng.Below(2) == 0);
      while (rig.size() > 6 && rig.Evict()) continue;
    }
    EXPECT_GT(rig.refusals(), 0);
  }
}

TEST(Conformance, CatchesBrokenPolicies) {
  const struct {
    const char* flaw;
    std::string_view check;
    const char* report;
  } cases[] = {
      {"no-victim", "hits and misses", "named no victim"},
      {"wild-victim", "hits and misses", "had not claimed"},
      {"unclaimed-victim", "hits and misses", "had not claimed"},
      {"other-victim", "hits and misses", "did not return the victim"},
      {"claims-twice", "hits and misses", "no second one"},
      {"ignores-free-slot", "hits and misses", "did not take the free slot"},
      {"wild-key", "hits and misses", "holds no page"},
      {"throws", "hits and misses", "threw"},
      {"needs-two-pages", "capacity 1", "too small"},
      {"gives-up", "refused claims", "named no victim"},
      {"gives-up", "one unpinned page", "named no victim"},
      {"spins", "everything pinned", "kept searching"},
      {"remembers-failures", "everything pinned", "failed to admit"},
      {"ignores-erase", "erase", "too many or too few"},
      {"no-victim", "evict", "named no victim"},
      {"cannot-resize", "resize", "failed"},
      {"trusts-counts", "rising counts", "kept searching"},
      {"shares-state", "same seed, same victims", "different victims"},
  };
  for (const auto& broken : cases) {
    const PolicySpec spec = Must(PolicySpec::Parse(BrokenPolicy(broken.flaw)));
    absl::Status status;
    for (const ConformanceCheck& check : ConformanceChecks()) {
      if (check.name == broken.check) status = check.Run(spec, 1);
    }
    EXPECT_ERROR(status, broken.report) << broken.flaw;
  }
}

// Walking past every pinned page on every miss would cost 270 refusals each.
TEST(Conformance, MostlyPinnedCachesCostLittlePerMiss) {
  constexpr uint32_t kPages = 300;
  constexpr uint32_t kMisses = 300;
  for (const std::string& policy : BuiltinPolicyNames()) {
    PolicyRig rig(Must(PolicySpec::Parse(policy)), kPages, kPages, 1);
    for (const uint64_t key : Cycle(kPages, kPages * 3 / 2)) rig.Touch(Read(key));
    rig.Pin([](Slot slot) { return slot % 10 != 0; });
    for (uint64_t i = 0; i < kMisses; ++i) rig.Touch(Read(kPages + i));
    EXPECT_EQ(rig.evicted().size(), kMisses) << policy;
    EXPECT_LT(rig.refusals() / kMisses, 40) << policy;
  }
}

}  // namespace
}  // namespace libcache::test
