// The catalogue against libCacheSim's miss counts on public traces.
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "replay/sim/simulate.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::test {
namespace {

using Cells = std::vector<std::string>;

// The table's columns are the file, the size in pages, and then a policy each.
TEST(Agreement, WithLibCacheSim) {
  if (PublicTraces().empty()) GTEST_SKIP() << "LIBCACHE_TRACES is not set";
  const std::map<std::string, double> tolerance = {
      {"sieve", 0}, {"s3fifo", 0}, {"arc", 0}, {"twoq", 0}, {"lirs", 0.001}, {"wtinylfu", 0.07}};
  const Cells lines = absl::StrSplit(ReadFile(PublicTraces() + "/libcachesim.csv"),
                                     absl::ByAnyChar("\r\n"), absl::SkipEmpty());
  ASSERT_GT(lines.size(), 1);
  const Cells header = absl::StrSplit(lines[0], ',');
  for (size_t line = 1; line < lines.size(); ++line) {
    const Cells row = absl::StrSplit(lines[line], ',');
    const auto trace = Must(replay::LoadedTrace::Load({.paths = {PublicTraces() + "/" + row[0]}}));
    for (size_t column = 2; column < row.size(); ++column) {
      const PolicySpec policy = Must(PolicySpec::Parse(header[column]));
      const double misses = Must(Simulate(trace, policy, std::stoul(row[1]))).tally.misses();
      EXPECT_NEAR(misses / std::stod(row[column]), 1, tolerance.at(policy.text()))
          << policy.text() << " on " << row[0] << " at " << row[1];
    }
  }
}

}  // namespace
}  // namespace libcache::test
