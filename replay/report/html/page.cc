#include "replay/report/html/page.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_join.h"
#include "plugins/host/policy_name.h"
#include "replay/report/html/markup.h"
#include "replay/report/html/sections.h"

namespace libcache::replay {
namespace {

constexpr size_t kTraceNameCharacters = 110;

// The policy forbids scripts and fetches, whatever ends up in the page.
constexpr const char* kPageHead = R"html(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { max-width: 920px; margin: 0 auto; padding: 28px 24px; color: #1c2126; background: #fff;
  font: 14px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; print-color-adjust: exact; }
h1 { font-size: 24px; line-height: 1.3; font-weight: 400; margin: 6px 0; }
h2 { font-size: 17px; margin: 0; }
h1, p, li { overflow-wrap: anywhere; }
p { margin: 2px 0 10px; }
.trace, .reason, .note, .key, dt, thead, footer { color: #59636e; }
dl { display: flex; flex-wrap: wrap; gap: 8px 36px; margin: 14px 0 0; padding: 10px 0;
  border: solid #d5dae0; border-width: 1px 0; }
dt, .key, footer { font-size: 12.5px; }
dd { margin: 0; font-size: 16px; }
.caveats { margin: 14px 0 0; padding: 8px 12px 8px 30px; background: #fdf3e7;
  border-left: 3px solid #d55e00; }
section, details, footer { margin-top: 26px; }
section { break-inside: avoid; }
summary { cursor: pointer; margin-bottom: 6px; }
summary h2 { display: inline; }
figure, .scroll { margin: 0; overflow-x: auto; }
svg { display: block; width: 100%; }
svg.narrow { display: none; max-width: 460px; }
svg text { paint-order: stroke; stroke: #fff; stroke-width: 4px; stroke-linejoin: round; }
.key { margin: 0; }
.key span { padding: 0 3px; cursor: default; text-decoration: underline dotted; }
.key span:is(:hover, :focus) { color: #000; background: #e4e7eb; }
table { width: 100%; border-collapse: collapse; font-size: 13px;
  font-variant-numeric: tabular-nums; }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap; font-weight: inherit; }
th:first-child { padding-left: 0; text-align: left; white-space: normal; min-width: 9em;
  overflow-wrap: anywhere; position: sticky; left: 0; background: #fff; }
#results thead th { white-space: normal; vertical-align: bottom; }
tbody { border-top: 1px solid #d5dae0; }
.chosen, .mean { font-weight: 600; }
#gap :is(td, tbody) { border: 1px solid #fff; }
.bar { min-width: 140px; }
#gap th:not(:last-child) { width: 1%; }
#gap th:first-child { width: 16%; }
#gap td:not(.bar) { min-width: 3.8em; }
.bar div { position: relative; height: 12px; background: linear-gradient(90deg, #fff 25%, #f1f3f5 0); }
.bar i { position: absolute; height: 100%; }
.gain { background: #0072b2; }
.loss { background: #d55e00; }
.scale { display: flex; justify-content: space-between; margin-left: calc(25% - 1em); }
@media screen and (max-width: 800px) {
  body { padding: 16px; }
  h1 { font-size: 20px; }
  dl { column-gap: 24px; }
  svg.wide { display: none; }
  svg.narrow { display: block; }
  th, td { padding: 2px 5px; }
  th:first-child { min-width: 7em; }
  .bar { min-width: 110px; }
  /* Shaded cells say what the bars do. */
  #gap:has(td[style]) tr > :last-child { display: none; }
  /* A shadow at the right edge for as long as there is more to scroll to. */
  .scroll { background: linear-gradient(#fff, #fff) right / 16px 100% no-repeat local,
    linear-gradient(90deg, #fff, #bfc5cc) right / 16px 100% no-repeat; }
}
</style>
)html";

std::string FactList(const Report& report) {
  const TraceFacts& trace = report.trace;
  std::vector<std::pair<const char*, std::string>> facts = {
      {"Requests", HumanCount(trace.requests)},
      {"Accesses", HumanCount(trace.accesses)},
      {"Footprint", HumanBytes(trace.distinct_pages * trace.page_size)},
      {"Page size", HumanBytes(trace.page_size)}};
  if (!report.results.empty()) {
    const Result& result = report.results.front();
    const Tally& tally = result.tally;
    facts.emplace_back("Reads", PercentText(Ratio(tally.accesses - tally.writes, tally.accesses)));
    facts.emplace_back("Warm-up", report.warmup != 0 ? HumanCount(report.warmup) : "none");
    if (result.live) {
      facts.emplace_back("I/O", absl::StrCat(result.live->backend,
                                             result.live->direct ? ", direct" : ", buffered"));
    }
  }
  std::string list = "<dl>";
  for (const auto& [name, value] : facts) {
    absl::StrAppend(&list, "<div><dt>", name, "</dt><dd>", HtmlText(value), "</dd></div>");
  }
  return list + "</dl>\n";
}

// Whatever a reader must know before trusting the figures.
std::string CaveatList(const Report& report) {
  std::vector<std::string> caveats;
  if (report.trace.sample_rate < 1) {
    caveats.push_back(absl::StrFormat("figures are estimated from %g%% of the pages",
                                      report.trace.sample_rate * 100));
  }
  if (report.trace.skipped_records != 0) {
    caveats.push_back(
        absl::StrCat("bad records skipped: ", HumanCount(report.trace.skipped_records)));
  }
  for (const Failure& failure : report.failures) caveats.push_back(failure.message);
  caveats.insert(caveats.end(), report.warnings.begin(), report.warnings.end());
  if (caveats.empty()) return "";
  std::string list = "<ul class=\"caveats\">";
  for (const std::string& caveat : caveats)
    absl::StrAppend(&list, "<li>", HtmlText(caveat), "</li>");
  return list + "</ul>\n";
}

std::string PageFooter(const Report& report) {
  uint64_t shards = 1;
  for (const Result& result : report.results) shards = std::max(shards, result.shards);
  return absl::StrCat(
      "<footer>cache-replay ", HtmlText(report.command), " · format ",
      HtmlText(report.trace.format), " · seed ", report.seed, " · ",
      shards > 1 ? absl::StrCat("up to ", shards, " shards") : "one shard",
      ". An access is one page of a request, and the cache starts empty.</footer>\n");
}

Report WithCanonicalNames(Report report) {
  for (Result& result : report.results) result.policy = CanonicalPolicy(result.policy);
  if (report.target) {
    for (Target::Need& need : report.target->needs) need.policy = CanonicalPolicy(need.policy);
  }
  return report;
}

}  // namespace

std::string HtmlPage(const Report& as_spelled) {
  const Report report = WithCanonicalNames(as_spelled);
  const PolicyRanking ranking = RankPolicies(report);
  const PageData page{report, ranking};
  const bool has_results = !ranking.policies.empty();
  const std::string name = HtmlText(Abridged(report.trace.name, kTraceNameCharacters));
  std::string html =
      absl::StrCat(kPageHead, "<title>Cache sizing: ", name, "</title></head>\n<body><header>",
                   "<p class=\"trace\">Cache sizing for ", name, "</p>\n",
                   has_results ? Recommendation(page) : "<h1>No policy gave a result.</h1>\n",
                   FactList(report), CaveatList(report), "</header>\n");
  if (has_results) {
    for (const auto section : {HitRateSection, GapSection, NeedsSection, OverTimeSection,
                               LatencySection, ResultsSection}) {
      html += section(page);
    }
  }
  return absl::StrCat(html, PageFooter(report), "</body></html>\n");
}

}  // namespace libcache::replay
