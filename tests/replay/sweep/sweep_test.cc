#include <gtest/gtest.h>

#include "replay/support/line_codec.h"
#include "replay/sweep/summary.h"
#include "replay/sweep/sweep.h"

namespace libcache::replay {
namespace {

TraceOutcome::Row SweptRow(const char* policy, const char* size, uint64_t hits, uint64_t lru_hits,
                           uint64_t opt_hits) {
  return {size,
          {.policy = policy,
           .pages = 5,
           .tally = {100, hits, 7, 3},
           .optimum = {100, opt_hits},
           .lru = Tally{100, lru_hits}}};
}

TEST(SweepLines, CarryAnyBytesOnOneLineOfAscii) {
  const std::string awkward("tab\t line\n nul\0 \\ \xff", 19);
  const TraceOutcome sent = {.key = "key",
                             .facts = {.format = "msr", .accesses = UINT64_MAX, .sample_rate = 0.1},
                             .rows = {SweptRow("arc", "1%", 30, 20, 60)},
                             .failures = {{"", awkward}},
                             .warnings = {"", awkward}};
  const std::string line = LineCodec::Encode(sent);
  for (const char c : line) ASSERT_TRUE(c == '\t' || (c >= ' ' && c <= '~'));

  const TraceOutcome received = LineCodec::Decode<TraceOutcome>(line).value_or(TraceOutcome());
  ASSERT_EQ(received.rows.size(), 1);
  EXPECT_EQ(received.rows[0].result.tally, sent.rows[0].result.tally);
  EXPECT_EQ(received.rows[0].result.gap_closed(), 0.25);
  EXPECT_EQ(received.facts.accesses, UINT64_MAX);
  EXPECT_EQ(received.facts.sample_rate, 0.1);
  EXPECT_EQ(received.warnings, sent.warnings);
  EXPECT_EQ(LineCodec::Encode(received), line);
  EXPECT_EQ(
      LineCodec::Decode<Ticket>(LineCodec::Encode(Ticket{.path = awkward})).value_or(Ticket()).path,
      awkward);
}

TEST(SweepLines, RefuseATornOrAlteredLine) {
  const std::string line =
      LineCodec::Encode(TraceOutcome{.key = "k", .rows = {SweptRow("arc", "1%", 3, 2, 6)}});
  for (size_t i = 0; i < line.size(); ++i) {
    std::string altered = line;
    altered[i] ^= 1;
    EXPECT_FALSE(LineCodec::Decode<TraceOutcome>(altered)) << i;
    EXPECT_FALSE(LineCodec::Decode<TraceOutcome>(line.substr(0, i))) << i;
  }
}

TEST(SweepLines, RefuseAnotherVersionOrShapeDespiteItsChecksum) {
  const auto with_checksum = [](const std::string& body) { return body + '\t' + Digest(body); };
  EXPECT_TRUE(LineCodec::Decode<Ticket>(with_checksum("cache-replay-ticket-1\ts\tk\tp\t5")));
  for (const char* body :
       {"cache-replay-ticket-2\ts\tk\tp\t5", "cache-replay-ticket-1\ts\tk\tp",
        "cache-replay-ticket-1\ts\tk\tp\t5\t6", "cache-replay-ticket-1\ts\tk\tp\tx"}) {
    EXPECT_FALSE(LineCodec::Decode<Ticket>(with_checksum(body))) << body;
  }
  EXPECT_FALSE(LineCodec::Decode<TraceOutcome>(
      with_checksum("cache-replay-outcome-1\tk\tmsr\t1\t1\t1\t1\t1\t1\t99999999999999")));
}

TEST(SweepSummary, GivesMeanAndWorstOverTheCasesThatHaveAGap) {
  const std::vector<TraceOutcome> outcomes = {
      {.facts = {.name = "a"},
       .rows = {SweptRow("good", "1%", 50, 20, 60), SweptRow("good", "9%", 10, 20, 60),
                SweptRow("bad", "1%", 0, 20, 60)}},
      {.facts = {.name = "no gap"}, .rows = {SweptRow("good", "1%", 30, 40, 40)}},
      {.facts = {.name = "broken"}, .failures = {{"", "bad record"}}}};
  const std::vector<PolicySummary> summaries = Summarize(outcomes);
  ASSERT_EQ(summaries.size(), 2);
  const PolicySummary& good = summaries[0];
  EXPECT_EQ(good.policy, "good");
  EXPECT_EQ(good.cases, 3);
  EXPECT_EQ(good.gap_cases, 2);
  EXPECT_EQ(good.worse_than_lru, 2);
  EXPECT_DOUBLE_EQ(good.mean_hit_rate, 0.3);
  EXPECT_EQ(good.mean_gap_closed, 0.25);
  EXPECT_EQ(good.worst_gap_closed, -0.25);
  EXPECT_EQ(good.worst_trace, "a");
  EXPECT_EQ(good.worst_size, "9%");
  EXPECT_EQ(summaries[1].mean_gap_closed, -0.5);
}

}  // namespace
}  // namespace libcache::replay
