#include <cmath>
#include <sstream>

#include "replay/report/compare.h"
#include "replay/report/print.h"
#include "tests/replay/sim/traces.h"

namespace libcache::replay {
namespace {

std::string JsonText(const Report& report) {
  std::ostringstream out;
  PrintJson(report, /*over_time=*/true, out);
  return out.str();
}

std::string CsvTextOf(const Report& report) {
  std::ostringstream out;
  PrintCsv(report, out);
  return out.str();
}

std::string TableText(const Report& report) {
  std::ostringstream out;
  PrintTable(report, out);
  return out.str();
}

TEST(Compare, ThreadsCurvesAndSpillingChangeNoCount) {
  const Requests requests = RandomRequests({.requests = 40'000, .pages = 60'000, .longest = 3}, 1);
  Comparison comparison = {.policies = {"marking", "lru", "opt"},
                           .sizes = {100, 35'000},
                           .warmup = 999,
                           .seed = 5,
                           .curves_need_series = true};
  const LoadedTrace in_memory = Loaded(requests);
  const std::string expected = JsonText(Must(Compare(in_memory, comparison)));
  const LoadedTrace on_disk = Loaded(requests, {.workspace = Workspace(1 << 17)});
  ASSERT_TRUE(on_disk.spilled());
  comparison.threads = 4;
  for (const bool use_curves : {false, true}) {
    comparison.use_curves = use_curves;
    EXPECT_EQ(JsonText(Must(Compare(in_memory, comparison))), expected);
    EXPECT_EQ(JsonText(Must(Compare(on_disk, comparison))), expected);
  }
}

TEST(Compare, MeasuresTheGapAgainstLruEvenIfItIsNotListed) {
  const LoadedTrace trace =
      Loaded(SinglePages({1, 3, 3, 5, 4, 3, 2, 5, 2, 1, 1, 3, 2, 3, 1, 3, 3, 5, 3, 5, 2, 1}));
  const Report report = Must(Compare(trace, {.policies = {"fifo"}, .sizes = {3, 5}}));
  ASSERT_EQ(report.results.size(), 2);
  EXPECT_EQ(report.results[0].gap_closed(), (11.0 - 10) / (11 - 8));
  EXPECT_EQ(report.results[0].ratio_to_opt(), 10.0 / 8);
  EXPECT_EQ(report.results[1].gap_closed(), std::nullopt);
}

TEST(Compare, SeedsSummariseSeparateRuns) {
  const LoadedTrace trace = Loaded(RandomRequests({}, 1));
  const auto result_of = [&](uint64_t seed, uint64_t seeds) {
    return Must(Compare(trace,
                        {.policies = {"random"}, .sizes = {20}, .seed = seed, .seeds = seeds}))
        .results.at(0);
  };
  const double first = result_of(7, 1).tally.misses();
  const double second = result_of(8, 1).tally.misses();
  ASSERT_NE(first, second);
  const Result both = result_of(7, 2);
  std::map<std::string, Figure::Value> figures;
  for (const auto& [name, value] : both.figures) figures[name] = value;
  EXPECT_EQ(both.tally.misses(), first);
  EXPECT_EQ(std::get<double>(figures["seeds.mean_misses"]), (first + second) / 2);
  EXPECT_DOUBLE_EQ(std::get<double>(figures["seeds.stddev_misses"]),
                   std::abs(first - second) / std::sqrt(2));
  EXPECT_EQ(std::get<uint64_t>(figures["seeds.max_misses"]), std::max(first, second));
}

TEST(Print, UsersTextStaysText) {
  const Report report = {.trace = {.name = "a\"b\xff\x1b"},
                         .results = {{.policy = "=1+1,\"x\"\x1b"}}};
  EXPECT_THAT(JsonText(report), testing::HasSubstr("\"a\\\"b\xef\xbf\xbd\\u001b\""));
  EXPECT_THAT(CsvTextOf(report), testing::HasSubstr("\n\"'=1+1,\"\"x\"\"\x1b\",0,"));
  EXPECT_THAT(TableText(report), testing::Not(testing::HasSubstr("\x1b")));
}

TEST(Print, UndefinedRatiosAreNullOrBlank) {
  const Tally perfect = {.accesses = 4, .hits = 4};
  const Report report = {.results = {{.policy = "fifo",
                                      .pages = 2,
                                      .tally = {.accesses = 4, .hits = 3},
                                      .optimum = perfect,
                                      .lru = perfect}}};
  EXPECT_THAT(JsonText(report),
              testing::HasSubstr(R"("ratio_to_opt":null,"opt_hit_rate":1.0,"gap_closed":null)"));
  EXPECT_EQ(CsvTextOf(report),
            "policy,pages,hits,misses,hit_rate,opt_misses,ratio_to_opt,opt_hit_rate,gap_closed,"
            "read_hit_rate,write_hit_rate,bytes,shards,faults\n"
            "fifo,2,3,1,0.75,0,,1,,0.75,,8192,1,0\n");
}

TEST(Print, LiveFactsAppearInEveryFormat) {
  const LiveFacts live = {.backend = "io_uring", .direct = true, .reads = 1234, .p99_us = 8.5};
  const Report report = {.results = {{.policy = "lru", .live = live}}};
  EXPECT_THAT(JsonText(report),
              testing::HasSubstr(R"("io":{"backend":"io_uring","direct":true,"reads":1234,)"
                                 R"("writes":0,"seconds":0.0})"));
  EXPECT_THAT(CsvTextOf(report), testing::ContainsRegex(",io_backend,io_direct,.*,io_uring,true,"));
  EXPECT_THAT(TableText(report), testing::ContainsRegex("1,234 .* 8.5 .* io_uring, direct"));
}

}  // namespace
}  // namespace libcache::replay
