#include <cmath>
#include <sstream>

#include "replay/compare/compare.h"
#include "replay/report/print.h"
#include "tests/replay/traces.h"

namespace libcache::replay {
namespace {

std::string JsonText(const Report& report) {
  std::ostringstream out;
  PrintReport(report, OutputFormat::kJson, /*over_time=*/true, out);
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
  std::map<std::string, Field::Value> fields;
  for (const auto& [name, value] : both.extra_fields) fields[name] = value;
  EXPECT_EQ(both.tally.misses(), first);
  EXPECT_EQ(std::get<double>(fields["seeds.mean_misses"]), (first + second) / 2);
  EXPECT_DOUBLE_EQ(std::get<double>(fields["seeds.stddev_misses"]),
                   std::abs(first - second) / std::sqrt(2));
  EXPECT_EQ(std::get<uint64_t>(fields["seeds.max_misses"]), std::max(first, second));
}

}  // namespace
}  // namespace libcache::replay
