#include "replay/report/html/page.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "replay/report/html/markup.h"
#include "tests/replay/report/html/sample_report.h"

namespace libcache::replay {
namespace {

// The text between two markers, without its tags.
std::string TextBetween(const std::string& page, const char* open, const char* close) {
  const size_t start = page.find(open);
  if (start == std::string::npos) return "";
  std::string text;
  bool in_tag = false;
  for (const char c : page.substr(start, page.find(close, start) - start)) {
    if (!in_tag && c != '<') text += c;
    in_tag = c == '<' || (in_tag && c != '>');
  }
  return text;
}

std::string Headline(const Report& report) {
  return TextBetween(HtmlPage(report), "<h1>", "</h1>");
}

std::string Reason(const Report& report) {
  return TextBetween(HtmlPage(report), "<p class=\"reason\">", "</p>");
}

Report ThreeSizes() {
  return SampleReport(
      {"a", "b"},
      {{10, 400, 100, {300, 70}}, {20, 600, 400, {420, 460}}, {40, 600, 490, {500, 480}}});
}

TEST(HtmlPage, RecommendsTheBestPolicyAtTheSmallestSizeThatIsNearlyBest) {
  EXPECT_EQ(Headline(ThreeSizes()),
            "Use b with 20 KiB: it hits 46.0% of accesses, with 10.0% fewer misses than LRU.");
}

TEST(HtmlPage, RecommendsLruIfItWinsThoughItWasNotAskedFor) {
  EXPECT_EQ(Headline(SampleReport({"a", "opt"}, {{10, 400, 300, {200, 400}}})),
            "Use lru with 10 KiB: it hits 30.0% of accesses.");
}

TEST(HtmlPage, SaysWhetherMoreMemoryMayPay) {
  const auto up_to = [](uint64_t pages) {
    return Reason(SampleReport({"lru"}, {{10, 400, 100, {100}}, {pages, 500, 500, {500}}}));
  };
  EXPECT_THAT(up_to(100), testing::HasSubstr("more may pay"));
  EXPECT_THAT(up_to(500), testing::HasSubstr("whole footprint"));
}

TEST(HtmlPage, RecommendsTheLeastMemoryForATarget) {
  Report report = ThreeSizes();
  report.target = {0.45, {{"a", {30, 0.45}}, {"b", {19, 0.45}}, {"opt", {12, 0.45}}}};
  EXPECT_EQ(Headline(report), "Use b with 19 KiB to hit 45% of accesses.");
  EXPECT_THAT(Reason(report), testing::HasSubstr("the optimum needs 12 KiB"));
  report.target = {0.9, {{"a", {{}, 0.6}}, {"b", {{}, 0.6}}, {"opt", {{}, 0.6}}}};
  EXPECT_EQ(Headline(report),
            "No cache reaches 90% on this trace: first accesses hold the hit rate to 60.0%.");
}

TEST(HtmlPage, RanksPoliciesByMeanGapClosed) {
  EXPECT_THAT(TextBetween(HtmlPage(ThreeSizes()), "<section id=\"gap\">", "</section>"),
              testing::HasSubstr("a67%10%9%29%\nb−10%30%−9%4%\nlru0%0%0%0%\n"));
}

TEST(HtmlPage, PlacesPointsWhereTheAxesSay) {
  // The frame spans y from 350 up to 32 for 0% to 60%, and starts at x = 50.
  const std::string page = HtmlPage(ThreeSizes());
  EXPECT_THAT(page, testing::ContainsRegex("<title>a</title><polyline points=\"50.0,191.0 "));
  EXPECT_THAT(page, testing::ContainsRegex("y=\"195.5\"[^>]*>30%</text>"));
}

TEST(HtmlPage, ShowsLatencyOnlyForARealReplay) {
  Report report = ThreeSizes();
  EXPECT_THAT(HtmlPage(report), testing::Not(testing::HasSubstr("Latency")));
  report.results[0].live = {.backend = "io_uring", .p50_us = 0.25, .p99_us = 80, .p999_us = 1500};
  EXPECT_THAT(HtmlPage(report), testing::HasSubstr("0.25 µs / 80 µs / 1.5 ms"));
}

TEST(HtmlPage, CopesWithDegenerateResults) {
  Report zero_latency = SampleReport({"a"}, {{1, 1000, 1000, {1000}}});
  zero_latency.results[0].live.emplace();
  const Report no_hits = SampleReport({"a"}, {{1, 0, 0, {0}}, {2, 0, 0, {0}}});
  Report all_failed = SampleReport({}, {});
  all_failed.failures = {{"a", "policy 'a' failed"}};
  for (const Report& report : {zero_latency, no_hits, all_failed}) {
    EXPECT_THAT(HtmlPage(report), testing::Not(testing::ContainsRegex("[^a-z](nan|inf)[^a-z]")));
  }
  EXPECT_THAT(Headline(no_hits), testing::StartsWith("A cache hardly helps"));
  EXPECT_THAT(HtmlPage(all_failed), testing::HasSubstr("policy &#39;a&#39; failed"));
}

TEST(HtmlPage, StaysSmallForACurveOfEverySize) {
  std::vector<SampleSize> sizes;
  for (uint64_t pages = 1; pages <= 20'000; ++pages) {
    sizes.push_back({pages, pages / 25, pages / 50, {pages / 50}});
  }
  EXPECT_LT(HtmlPage(SampleReport({"lru"}, sizes)).size(), 60'000);
}

TEST(Markup, EscapesAndAbridgesWholeCharacters) {
  EXPECT_EQ(HtmlText("<a href=\"x\">&\n\xff"), "&#60;a href=&#34;x&#34;&#62;&#38; \\xff");
  EXPECT_EQ(Abridged("äöüßé", 5), "äöüßé");
  EXPECT_EQ(Abridged("äöüßéà", 5), "äö…éà");
}

}  // namespace
}  // namespace libcache::replay
