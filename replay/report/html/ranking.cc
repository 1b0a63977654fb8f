#include "replay/report/html/ranking.h"

#include <algorithm>
#include <functional>
#include <set>

#include "replay/sim/simulate.h"

namespace libcache::replay {
namespace {

RankedPolicy& Enter(std::vector<RankedPolicy>& policies, const std::string& policy) {
  for (RankedPolicy& ranked : policies) {
    if (ranked.policy == policy) return ranked;
  }
  return policies.emplace_back(RankedPolicy{policy});
}

std::vector<RankedPolicy> RankedPolicysOf(const Report& report) {
  std::vector<RankedPolicy> policies;
  for (const Result& result : report.results) {
    if (result.policy == kOptimumName) continue;
    Enter(policies, result.policy).by_pages.try_emplace(result.pages, result);
  }
  for (const Result& result : report.results) {
    if (!result.lru) continue;
    const Result baseline{"lru",       result.pages,   result.shards,
                          *result.lru, result.optimum, result.lru};
    Enter(policies, "lru").by_pages.try_emplace(result.pages, baseline);
  }
  return policies;
}

template <typename Measure>
std::optional<double> MeanOverSizes(const RankedPolicy& ranked, Measure measure) {
  double sum = 0;
  double count = 0;
  for (const auto& [pages, result] : ranked.by_pages) {
    const std::optional<double> value = measure(result);
    sum += value.value_or(0);
    count += value.has_value();
  }
  return Ratio(sum, count);
}

void Rank(std::vector<RankedPolicy>& policies) {
  for (RankedPolicy& ranked : policies) {
    ranked.mean_gap_closed = MeanOverSizes(ranked, std::mem_fn(&Result::gap_closed));
  }
  const auto merit = [](const RankedPolicy& ranked) {
    return std::pair(ranked.mean_gap_closed,
                     MeanOverSizes(ranked, [](const Result& r) { return r.tally.hit_rate(); }));
  };
  std::stable_sort(
      policies.begin(), policies.end(),
      [&](const RankedPolicy& a, const RankedPolicy& b) { return merit(a) > merit(b); });
}

// Of the policies with the fewest misses at a size, the first.
std::pair<uint64_t, size_t> FewestMisses(const PolicyRanking& ranking, uint64_t pages) {
  std::pair<uint64_t, size_t> best = {UINT64_MAX, 0};
  for (size_t i = 0; i < ranking.policies.size(); ++i) {
    const Result* result = ranking.policies[i].At(pages);
    if (result != nullptr) best = std::min(best, {result->tally.misses(), i});
  }
  return best;
}

void ChooseByMisses(PolicyRanking& ranking) {
  const uint64_t fewest = ranking.Best().tally.misses();
  for (const uint64_t pages : ranking.sizes) {
    const auto [misses, index] = FewestMisses(ranking, pages);
    if (misses - fewest > fewest * PolicyRanking::kMissesSlack) continue;
    ranking.chosen_pages = pages;
    ranking.chosen = index;
    return;
  }
}

void ChooseByTarget(const Target& target, PolicyRanking& ranking) {
  uint64_t least = UINT64_MAX;
  for (size_t i = 0; i < ranking.policies.size(); ++i) {
    const RankedPolicy& ranked = ranking.policies[i];
    for (const Target::Need& need : target.needs) {
      if (need.policy != ranked.policy || need.sizing.pages.value_or(least) >= least) continue;
      least = *need.sizing.pages;
      const auto enough = ranked.by_pages.lower_bound(least);
      ranking.chosen_pages = (enough != ranked.by_pages.end() ? enough : std::prev(enough))->first;
      ranking.chosen = i;
      ranking.cheapest = need;
    }
  }
}

}  // namespace

const Result* RankedPolicy::At(uint64_t pages) const {
  const auto found = by_pages.find(pages);
  return found != by_pages.end() ? &found->second : nullptr;
}

const RankedPolicy* PolicyRanking::Find(const std::string& policy) const {
  for (const RankedPolicy& ranked : policies) {
    if (ranked.policy == policy) return &ranked;
  }
  return nullptr;
}

const Result& PolicyRanking::Best() const {
  const Result* best = &policies.front().by_pages.begin()->second;
  for (const RankedPolicy& ranked : policies) {
    for (const auto& [pages, result] : ranked.by_pages) {
      if (result.tally.misses() < best->tally.misses()) best = &result;
    }
  }
  return *best;
}

std::vector<uint64_t> PolicyRanking::SomeSizes(size_t count) const {
  if (sizes.size() <= count) return sizes;
  std::set<uint64_t> some = {chosen_pages};
  for (size_t i = 0; i + 1 < count; ++i) some.insert(sizes[i * (sizes.size() - 1) / (count - 2)]);
  return {some.begin(), some.end()};
}

PolicyRanking RankPolicies(const Report& report) {
  PolicyRanking ranking;
  for (const Result& result : report.results) {
    ranking.optimum.try_emplace(result.pages, result.optimum);
  }
  for (const auto& [pages, tally] : ranking.optimum) ranking.sizes.push_back(pages);
  ranking.policies = RankedPolicysOf(report);
  if (ranking.policies.empty()) return ranking;
  Rank(ranking.policies);
  ChooseByMisses(ranking);
  if (report.target) ChooseByTarget(*report.target, ranking);
  return ranking;
}

}  // namespace libcache::replay
