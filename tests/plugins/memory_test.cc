// What policies allocate, and when.
#include "tests/plugins/sequences.h"
#include "tests/support/counting_new.h"

namespace libcache::test {
namespace {

TEST(Memory, ClockNeedsAtMost12BytesASlot) {
  constexpr uint32_t kSlots = 8192;
  const PolicySpec spec = Must(PolicySpec::Parse("clock"));
  const size_t bytes =
      BytesRequestedBy([&] { Must(HostedPolicy::Create(spec, kSlots, kSlots, 1)); });
  EXPECT_GE(bytes, 4 * kSlots);
  EXPECT_LE(bytes, 12 * kSlots);
}

TEST(Memory, OnlyCreateAndResizeAllocate) {
  const Keys keys = MixedKeys(64, 5000, 1);
  for (const std::string& policy : PoliciesAndVariants()) {
    const auto cache = MakeModel(policy, 32);
    ASSERT_OK(cache->Resize(64));
    const auto work = [&] {
      for (const uint64_t key : keys) {
        const Slot slot = cache->Touch(Read(key, key % 4)).slot;
        if (key % 31 == 0) cache->Erase(slot);
        if (key % 37 == 0) cache->Evict();
      }
    };
    EXPECT_EQ(BytesRequestedBy(work), 0) << policy;
  }
}

}  // namespace
}  // namespace libcache::test
