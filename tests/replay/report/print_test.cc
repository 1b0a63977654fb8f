#include "replay/report/print.h"

#include <gmock/gmock.h>

#include <sstream>

namespace libcache::replay {
namespace {

std::string Printed(const Report& report, OutputFormat format) {
  std::ostringstream out;
  PrintReport(report, format, /*over_time=*/true, out);
  return out.str();
}

TEST(Print, UsersTextStaysText) {
  const Report report = {.trace = {.name = "a\"b\xff\x1b"},
                         .results = {{.policy = "=1+1,\"x\"\x1b"}}};
  EXPECT_THAT(Printed(report, OutputFormat::kJson),
              testing::HasSubstr("\"a\\\"b\xef\xbf\xbd\\u001b\""));
  EXPECT_THAT(Printed(report, OutputFormat::kCsv),
              testing::HasSubstr("\n\"'=1+1,\"\"x\"\"\x1b\",0,"));
  EXPECT_THAT(Printed(report, OutputFormat::kTable), testing::Not(testing::HasSubstr("\x1b")));
}

TEST(Print, UndefinedRatiosAreNullOrBlank) {
  const Tally perfect = {.accesses = 4, .hits = 4};
  const Report report = {.results = {{.policy = "fifo",
                                      .pages = 2,
                                      .tally = {.accesses = 4, .hits = 3},
                                      .optimum = perfect,
                                      .lru = perfect}}};
  EXPECT_THAT(Printed(report, OutputFormat::kJson),
              testing::HasSubstr(R"("ratio_to_opt":null,"opt_hit_rate":1.0,"gap_closed":null)"));
  EXPECT_EQ(Printed(report, OutputFormat::kCsv),
            "policy,pages,hits,misses,hit_rate,opt_misses,ratio_to_opt,opt_hit_rate,gap_closed,"
            "read_hit_rate,write_hit_rate,bytes,shards,faults\n"
            "fifo,2,3,1,0.75,0,,1,,0.75,,8192,1,0\n");
}

TEST(Print, LiveFactsAppearInEveryFormat) {
  const LiveFacts live = {.backend = "io_uring", .direct = true, .reads = 1234, .p99_us = 8.5};
  const Report report = {.results = {{.policy = "lru", .live = live}}};
  EXPECT_THAT(Printed(report, OutputFormat::kJson),
              testing::HasSubstr(R"("io":{"backend":"io_uring","direct":true,"reads":1234,)"
                                 R"("writes":0,"seconds":0.0})"));
  EXPECT_THAT(Printed(report, OutputFormat::kCsv),
              testing::ContainsRegex(",io_backend,io_direct,.*,io_uring,true,"));
  EXPECT_THAT(Printed(report, OutputFormat::kTable),
              testing::ContainsRegex("1,234 .* 8.5 .* io_uring, direct"));
}

}  // namespace
}  // namespace libcache::replay
