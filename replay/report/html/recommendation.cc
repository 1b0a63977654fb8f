// The sentence that the page opens with, and the rule behind it.
#include "replay/report/html/markup.h"
#include "replay/report/html/sections.h"
#include "replay/sim/simulate.h"

namespace libcache::replay {
namespace {

struct Advice {
  std::string sentence;
  std::string reason;
};

std::string UseWith(const PageData& page, uint64_t pages) {
  return absl::StrCat("Use <strong>", HtmlText(page.chosen().policy), "</strong> with <strong>",
                      page.Size(pages), "</strong>");
}

std::string TargetText(const Target& target) {
  return absl::StrFormat("%g%%", target.hit_rate * 100);
}

Advice ForTarget(const PageData& page, const Target& target, const Target::Need& cheapest) {
  const uint64_t pages = cheapest.sizing.pages.value_or(0);
  Advice advice = {
      absl::StrCat(UseWith(page, pages), " to hit ", TargetText(target), " of accesses"),
      absl::StrCat("That is ", HumanCount(pages), " pages, the fewest of any policy asked for.")};
  for (const auto& [policy, sizing] : target.needs) {
    if (!sizing.pages || policy == cheapest.policy) continue;
    if (policy == "lru")
      absl::StrAppend(&advice.sentence, "; LRU needs ", page.Size(*sizing.pages));
    if (policy == kOptimumName) {
      absl::StrAppend(&advice.reason, " Even the optimum needs ", page.Size(*sizing.pages), ".");
    }
  }
  advice.sentence += ".";
  return advice;
}

std::string WhyThisSize(const PageData& page) {
  const PolicyRanking& ranking = page.ranking;
  if (ranking.sizes.size() == 1) return "Only this size was measured.";
  const std::string slack = PercentText(PolicyRanking::kMissesSlack, 0);
  if (ranking.chosen_pages >= page.report.trace.distinct_pages) {
    return absl::StrCat("It holds the whole footprint, and every smaller size measured has over ",
                        slack, " more misses.");
  }
  if (ranking.chosen_pages == ranking.sizes.back()) {
    return "Misses were still falling at this, the largest size measured, so more may pay.";
  }
  return absl::StrCat("It is the smallest size measured with misses within ", slack,
                      " of the fewest.");
}

Advice ForFewMisses(const PageData& page) {
  const PolicyRanking& ranking = page.ranking;
  const Result& result = page.chosen().by_pages.at(ranking.chosen_pages);
  Advice advice;
  if (result.tally.hit_rate() < 0.01) {
    const Result& best = ranking.Best();
    advice.sentence = absl::StrCat("A cache hardly helps at the sizes measured: at best, ",
                                   HtmlText(best.policy), " with ", page.Size(best.pages), " hits ",
                                   PercentText(best.tally.hit_rate()), " of accesses.");
    return advice;
  }
  advice.sentence = absl::StrCat(UseWith(page, result.pages), ": it hits ",
                                 PercentText(result.tally.hit_rate()), " of accesses");
  if (result.lru && result.lru->misses() > result.tally.misses()) {
    const double saved = 1 - static_cast<double>(result.tally.misses()) / result.lru->misses();
    absl::StrAppend(&advice.sentence, ", with ", PercentText(saved), " fewer misses than LRU");
  }
  advice.sentence += ".";
  advice.reason = absl::StrCat(WhyThisSize(page), " The optimum hits ",
                               PercentText(result.optimum.hit_rate()), " there.");
  return advice;
}

Advice Advise(const PageData& page) {
  const std::optional<Target>& target = page.report.target;
  if (!target) return ForFewMisses(page);
  if (page.ranking.cheapest) return ForTarget(page, *target, *page.ranking.cheapest);
  Advice otherwise = ForFewMisses(page);
  for (const auto& [policy, sizing] : target->needs) {
    if (sizing.pages) continue;
    return {absl::StrCat("No cache reaches <strong>", TargetText(*target),
                         "</strong> on this trace: first accesses hold the hit rate to ",
                         PercentText(sizing.hit_rate), "."),
            absl::StrCat(otherwise.sentence, " ", otherwise.reason)};
  }
  return otherwise;
}

}  // namespace

std::string Recommendation(const PageData& page) {
  const Advice advice = Advise(page);
  return absl::StrCat("<h1>", advice.sentence, "</h1>\n<p class=\"reason\">", advice.reason,
                      "</p>\n");
}

}  // namespace libcache::replay
