#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "replay/trace/profile.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::replay {
namespace {

TEST(PublicTraces, HaveTheExpectedFormatsAccessesAndPages) {
  const std::string folder = test::PublicTraces();
  if (folder.empty()) GTEST_SKIP() << "LIBCACHE_TRACES is not set";
  std::istringstream expected(test::ReadFile(folder + "/expected.csv"));
  std::set<std::string> files;
  for (std::string line; std::getline(expected, line);) {
    const std::vector<std::string> row = absl::StrSplit(line, ',');
    if (row[0] == "file" || !files.insert(row[0]).second) continue;
    const auto profile = ProfileTrace({.paths = {folder + "/" + row[0]}});
    ASSERT_OK(profile);
    EXPECT_EQ(absl::StrCat(profile->summary.format, ",", profile->total.accesses, ",",
                           profile->total.distinct_pages),
              absl::StrCat(row[1], ",", row[2], ",", row[3]))
        << row[0];
  }
  EXPECT_FALSE(files.empty());
}

}  // namespace
}  // namespace libcache::replay
