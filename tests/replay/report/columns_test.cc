#include "replay/report/table/columns.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <random>
#include <sstream>

namespace libcache::replay {
namespace {

using testing::ElementsAre;

std::string LinedUp(const TextTable& table) {
  std::ostringstream out;
  PrintColumns(table, out);
  return out.str();
}

TEST(Wrap, CountsColumnsAndBreaksWhereItHurtsLeast) {
  EXPECT_EQ(ShownWidth("盘e\u0301\x1b"), 7U);
  EXPECT_THAT(Wrap("  one two three", 9), ElementsAre("  one two", "  three"));
  EXPECT_THAT(Wrap("/data/traces/a.csv", 15), ElementsAre("/data/traces/", "a.csv"));
  EXPECT_THAT(Wrap("数据盘e\u0301x", 3), ElementsAre("数", "据", "盘e\u0301", "x"));
}

TEST(Columns, ALongNameTakesALineAndLeavesTheRestAligned) {
  const std::string name(78, 'n');
  EXPECT_THAT(LinedUp({{"name", "hit rate"}, {{"盘", "5%"}, {name, "100%"}}}),
              testing::MatchesRegex(" {77}hit\nname {72}rate\n盘 {76}5%\nn{78}\n {76}100%\n"));
}

TEST(Columns, TooManyAreSplitUnderTheSameKeys) {
  const std::string n(20, '7');
  EXPECT_THAT(LinedUp({{"key", "a", "b", "c", "d"}, {{"k", n, n, n, n}}}),
              testing::MatchesRegex("key +a +b\nk +7+  7+\n\nkey +c +d\nk +7+  7+\n"));
}

TEST(Columns, AnyTableFitsAndKeepsEveryCharacter) {
  std::mt19937 random(1);
  for (int round = 0; round < 300; ++round) {
    TextTable table = {TableRow(2 + random() % 12, "some heading"), {{}, {}, {}}, 1 + random() % 2};
    size_t marks = 0;
    for (TableRow& row : table.rows) {
      row.resize(table.headings.size());
      for (size_t i = 0; i < row.size(); ++i) {
        const char* const pieces[] = {"7", "盘", " ", "/", i < table.key_columns ? "k" : "x"};
        for (size_t n = random() % (random() % 4 == 0 ? 150 : 20); n > 0; --n) {
          row[i] += pieces[random() % 5];
        }
        marks += std::count(row[i].begin(), row[i].end(), 'x');
      }
    }
    const std::string text = LinedUp(table);
    ASSERT_EQ(static_cast<size_t>(std::count(text.begin(), text.end(), 'x')), marks) << text;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) ASSERT_LE(ShownWidth(line), 80U) << text;
  }
}

}  // namespace
}  // namespace libcache::replay
