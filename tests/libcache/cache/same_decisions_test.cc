// On one thread the real cache evicts the same pages, in the same order, as the dataless model
// that tests/plugins holds equal to the simulator's templates and to each policy's plugin build.
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"
#include "tests/plugins/sequences.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

bool IsResident(const Cache& cache, uint64_t key) {
  internal::Pages& pages = internal::Handles::Of(cache)->pages;
  const internal::LockedShard shard(pages, pages.directory().ShardOf(key));
  const internal::FrameId frame = pages.directory().table().Find(key);
  return frame != internal::kNoFrame && (shard.StateOf(frame) & internal::state::kEvicted) == 0;
}

void ExpectSameDecisions(const std::string& policy, const std::string& model_policy,
                         uint32_t capacity) {
  SCOPED_TRACE(policy + " at " + std::to_string(capacity));
  constexpr uint32_t kSmallPage = 512;
  constexpr uint64_t kSeed = 7;
  Cache cache = Must(Cache::Create({.capacity = capacity * kSmallPage,
                                    .page_size = kSmallPage,
                                    .policy = policy,
                                    .seed = kSeed}));
  File file = Must(cache.Open(std::make_shared<Zeros>()));
  const auto model = MakeModel(model_policy, capacity, Sharding::SeedOf(0, kSeed));
  std::mt19937 random(capacity);
  for (const uint64_t first : MixedKeys(capacity, 300 + 10 * capacity, capacity)) {
    const uint32_t pages = random() % 8 == 0 ? 1 + random() % 6 : 1;
    const bool write = random() % 3 == 0;
    const auto hint = static_cast<uint8_t>(random() % 10 == 0 ? 1 + random() % 2 : 0);
    std::string bytes(pages * kSmallPage - random() % 2, 'x');
    ASSERT_OK(write ? file.Write(first * kSmallPage, Bytes(bytes), Hint{hint})
                    : file.Read(first * kSmallPage, Into(bytes), Hint{hint}).status());
    Keys victims;
    for (uint16_t i = 0; i < pages; ++i) {
      const ModelCache::Outcome outcome = model->Touch({first + i, pages, i, write, hint});
      if (outcome.evicted) victims.push_back(outcome.evicted_key);
    }
    for (const uint64_t key : victims)
      ASSERT_EQ(IsResident(cache, key), model->Find(key) != kNoSlot);
  }
  EXPECT_EQ(cache.stats().misses(), model->misses());
  EXPECT_GT(cache.stats().evictions, 50U);
}

TEST(SameDecisions, WithWritesHintsAndRequestsLongerThanTheCache) {
  for (const std::string& policy : BuiltinPolicyNames()) {
    for (const uint32_t capacity : {3, 60}) ExpectSameDecisions(policy, policy, capacity);
  }
}

TEST(SameDecisions, WithALoadedPolicy) {
  ExpectSameDecisions(PluginFile("clock_plugin"), "clock", 20);
}

}  // namespace
}  // namespace libcache::test
