// The metadata of `adaptive` and of its host, as the allocator counts it.
#include <malloc.h>

#include "plugins/host/hosted_policy.h"
#include "tests/support/status.h"

namespace libcache::test {
namespace {

size_t BytesInUse() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

TEST(AdaptiveBudget, AShardOfTheDefaultSizeOrMoreTakesUnder120BytesAPage) {
  const PolicySpec spec = Must(PolicySpec::Parse("adaptive"));
  for (const uint32_t pages : {8192, 10'923, 16'383, 1'000'000}) {
    const size_t before = BytesInUse();
    const auto policy = Must(HostedPolicy::Create(spec, pages, pages, 1));
    const double per_page = static_cast<double>(BytesInUse() - before) / pages;
    EXPECT_GT(per_page, 80) << pages;
    EXPECT_LT(per_page, 120) << pages;
  }
}

TEST(AdaptiveBudget, ShrinkingGivesMostOfItBack) {
  constexpr uint32_t kSlots = 100'000;
  const size_t before = BytesInUse();
  const auto policy =
      Must(HostedPolicy::Create(Must(PolicySpec::Parse("adaptive")), kSlots, kSlots, 1));
  const size_t full = BytesInUse() - before;
  ASSERT_OK(policy->Resize(kSlots / 10, kSlots));
  EXPECT_LT(BytesInUse() - before, full / 2);
}

}  // namespace
}  // namespace libcache::test
