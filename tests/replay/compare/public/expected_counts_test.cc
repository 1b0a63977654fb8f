// The miss counts of a separate textbook implementation, on public traces of every format.
#include <map>

#include "absl/strings/str_split.h"
#include "replay/compare/compare.h"
#include "replay/sim/amount.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::replay {
namespace {

using ExpectedRow = std::map<std::string, std::string>;

std::map<std::string, std::vector<ExpectedRow>> ExpectedRowsByFile(const std::string& folder) {
  const std::vector<std::string> lines = absl::StrSplit(test::ReadFile(folder + "/expected.csv"),
                                                        absl::ByAnyChar("\r\n"), absl::SkipEmpty());
  const std::vector<std::string> columns = absl::StrSplit(lines.at(0), ',');
  std::map<std::string, std::vector<ExpectedRow>> files;
  for (size_t line = 1; line < lines.size(); ++line) {
    const std::vector<std::string> cells = absl::StrSplit(lines[line], ',');
    ExpectedRow& row = files[cells[0]].emplace_back();
    for (size_t i = 0; i < columns.size(); ++i) row[columns[i]] = cells.at(i);
  }
  return files;
}

// The rows are at 1% and 10%, or there is one where those are the same size.
void ExpectCounts(const LoadedTrace& trace, const std::vector<ExpectedRow>& rows,
                  Comparison comparison) {
  for (const char* size : {"1%", "10%"}) {
    comparison.sizes.push_back(
        test::Must(Amount::ParseSize(size, 4096)).Of(trace.distinct_pages()));
  }
  if (comparison.sizes[0] == comparison.sizes[1]) comparison.sizes.pop_back();
  const Report report = test::Must(Compare(trace, comparison));
  ASSERT_EQ(report.results.size(), comparison.policies.size() * rows.size());
  for (size_t i = 0; i < report.results.size(); ++i) {
    const Result& result = report.results[i];
    const ExpectedRow& row = rows[i % rows.size()];
    EXPECT_EQ(std::to_string(report.trace.accesses), row.at("accesses"));
    EXPECT_EQ(std::to_string(result.pages), row.at("pages"));
    EXPECT_EQ(std::to_string(result.tally.misses()), row.at(result.policy)) << result.policy;
    EXPECT_EQ(std::to_string(result.optimum.misses()), row.at("opt"));
  }
}

TEST(PublicTraces, SimulationAndCurvesGiveTheExpectedMisses) {
  const std::string folder = test::PublicTraces();
  if (folder.empty()) GTEST_SKIP() << "LIBCACHE_TRACES is not set";
  const auto files = ExpectedRowsByFile(folder);
  EXPECT_FALSE(files.empty());
  for (const auto& [file, rows] : files) {
    SCOPED_TRACE(file);
    const std::string path = std::filesystem::path(folder) / file;
    const LoadedTrace trace = test::Must(LoadedTrace::Load({.paths = {path}}));
    ExpectCounts(trace, rows, {.policies = {"fifo", "lru", "clock"}, .threads = 2});
    ExpectCounts(trace, rows, {.policies = {"lru"}, .threads = 2, .use_curves = true});
  }
}

}  // namespace
}  // namespace libcache::replay
