// A policy evicts the same pages as a template, behind the host's checks, and as a plugin.
#include <algorithm>
#include <cstdlib>

#include "plugins/host/builtins.h"
#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

struct PlainHost {
  bool TryClaim(Slot slot) {
    counts[slot] = 0;
    return true;
  }
  uint8_t Count(Slot slot) { return counts[slot]; }
  void SetCount(Slot slot, uint8_t count) { counts[slot] = count; }
  uint64_t Key(Slot slot) { return keys[slot]; }

  std::vector<uint8_t> counts;
  Keys keys;
};

template <typename Policy>
Keys TemplateVictims(const PolicyConfig& config, const Keys& keys) {
  Policy policy(config);
  PlainHost host = {.counts = std::vector<uint8_t>(config.slots)};
  Keys victims;
  for (const uint64_t key : keys) {
    const Slot used = host.keys.size();
    const Slot slot = std::find(host.keys.begin(), host.keys.end(), key) - host.keys.begin();
    if (slot < used) {
      if constexpr (Policy::kInfo.hits == Hits::kOrdered) policy.OnHit(slot, Read(key));
      if constexpr (Policy::kInfo.hits == Hits::kOrderedOrCounted) {
        if (host.counts[slot] == 0) {
          policy.OnHit(host, slot, Read(key));
          continue;
        }
      }
      if (host.counts[slot] < Policy::kInfo.max_count) ++host.counts[slot];
    } else if (const Slot taken =
                   policy.OnMiss(host, Read(key), used < config.slots ? used : kNoSlot);
               taken == used) {
      host.keys.push_back(key);
    } else {
      victims.push_back(std::exchange(host.keys.at(taken), key));
    }
  }
  return victims;
}

TEST(SameVictims, AsTemplateHostedAndPlugin) {
  constexpr uint64_t kSeed = 7;
  for (const std::string& policy : PoliciesAndVariants()) {
    const PolicySpec spec = Must(PolicySpec::Parse(policy));
    const std::string name = spec.table().name;
    setenv("LIBCACHE_TEST_POLICY", name.c_str(), 1);
    const std::string plugin = PluginFile("every_policy") + policy.substr(name.size());
    ASSERT_NE(&Must(PolicySpec::Parse(plugin)).table(), &spec.table());
    for (const uint32_t capacity : {1, 5, 120}) {
      const Keys keys = MixedKeys(capacity, 50 * capacity + 300, capacity);
      Keys expected;
      BuiltinPolicies::Visit(name, [&](auto type) {
        using Policy = typename decltype(type)::type;
        expected = TemplateVictims<Policy>(spec.Config(capacity, capacity, kSeed), keys);
      });
      ASSERT_GT(expected.size(), 50) << policy;
      EXPECT_EQ(Victims(policy, capacity, keys, kSeed), expected) << policy << " at " << capacity;
      EXPECT_EQ(Victims(plugin, capacity, keys, kSeed), expected) << policy << " at " << capacity;
    }
  }
}

TEST(SameVictims, InTheBenchmarksClockPlugin) {
  const Keys keys = MixedKeys(20, 2000, 1);
  EXPECT_EQ(Victims(PluginFile("clock_plugin"), 20, keys), Victims("clock", 20, keys));
}

}  // namespace
}  // namespace libcache::test
