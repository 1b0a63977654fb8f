#include <gmock/gmock.h>

#include "tests/support/process.h"

namespace libcache::test {
namespace {

using testing::HasSubstr;

TEST(PoliciesCommand, ListsNamesParametersAndBounds) {
  const Outcome outcome = CacheReplay("policies");
  EXPECT_EQ(outcome.exit_code, 0);
  for (const char* text : {"\nsieve ", "\nguarded ", "pick=random", "bound: 2 H_k", "unbounded",
                           "hits: ordered-or-counted"}) {
    EXPECT_THAT(outcome.out, HasSubstr(text));
  }
}

TEST(PoliciesCommand, DescribesAPluginAsJsonOrCsv) {
  const std::string command = "policies --policy '" LIBCACHE_BINARY_DIR "/lib/slru.so' --output ";
  EXPECT_THAT(CacheReplay(command + "json").out,
              HasSubstr(R"("hits":"ordered","bound":null,"parameters":"protected=0.8"})"));
  EXPECT_THAT(CacheReplay(command + "csv").out,
              testing::StartsWith("name,summary,hits,bound,parameters\nslru,"));
}

}  // namespace
}  // namespace libcache::test
