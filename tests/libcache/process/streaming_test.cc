// The size of a stream's writes. A sanitizer slows the stream until its pages stop waiting for
// their neighbours.
#include "libcache/api/invariants.h"
#include "plugins/host/policy_spec.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

TEST(Streaming, WritesReachTheStoreInLargePiecesUnderEveryPolicy) {
  const std::string piece = Noise(16 * kPage);
  for (const std::string& policy : BuiltinPolicyNames()) {
    Cache cache = MakeCache(8192, policy);
    File file = Must(cache.Open(std::make_shared<Zeros>()));
    for (uint64_t at = 0; at < 96 << 20; at += piece.size())
      ASSERT_OK(file.Write(at, Bytes(piece)));
    ASSERT_OK(file.Flush());
    const Stats stats = cache.stats();
    EXPECT_GE(stats.bytes_written / stats.device_writes, 512U << 10) << policy;
    EXPECT_OK(internal::CheckInvariants(cache));
  }
}

}  // namespace
}  // namespace libcache::test
