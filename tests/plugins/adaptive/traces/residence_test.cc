// The metadata that takes real memory, as opposed to what is only reserved.
#include <malloc.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <fstream>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

constexpr uint32_t kShardPages = 8192;

double ResidentBytes() {
  double total = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> total >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double ResidentBytesPerPage(const std::string& policy) {
  const PolicySpec spec = Must(PolicySpec::Parse(policy));
  std::vector<std::unique_ptr<HostedPolicy>> shards(256);
  malloc_trim(0);
  const double before = ResidentBytes();
  for (auto& shard : shards) shard = Must(HostedPolicy::Create(spec, kShardPages, kShardPages, 1));
  return (ResidentBytes() - before) / shards.size() / kShardPages;
}

TEST(Residence, TablesForScansAndForAbsentClassesTakeNoMemory) {
  prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  EXPECT_LT(ResidentBytesPerPage("clock"), 7);
  EXPECT_LT(ResidentBytesPerPage("adaptive"), 105);
}

}  // namespace
}  // namespace libcache::test
