#include "replay/report/html/standings.h"

#include <algorithm>
#include <functional>
#include <set>

#include "replay/sim/simulate.h"

namespace libcache::replay {
namespace {

Contender& Enter(std::vector<Contender>& contenders, const std::string& policy) {
  for (Contender& contender : contenders) {
    if (contender.policy == policy) return contender;
  }
  return contenders.emplace_back(Contender{policy});
}

std::vector<Contender> ContendersOf(const Report& report) {
  std::vector<Contender> contenders;
  for (const Result& result : report.results) {
    if (result.policy == kOptimumName) continue;
    Enter(contenders, result.policy).by_pages.try_emplace(result.pages, result);
  }
  for (const Result& result : report.results) {
    if (!result.lru) continue;
    const Result baseline{"lru",       result.pages,   result.shards,
                          *result.lru, result.optimum, result.lru};
    Enter(contenders, "lru").by_pages.try_emplace(result.pages, baseline);
  }
  return contenders;
}

template <typename Measure>
std::optional<double> MeanOverSizes(const Contender& contender, Measure measure) {
  double sum = 0;
  double count = 0;
  for (const auto& [pages, result] : contender.by_pages) {
    const std::optional<double> value = measure(result);
    sum += value.value_or(0);
    count += value.has_value();
  }
  return Ratio(sum, count);
}

void Rank(std::vector<Contender>& contenders) {
  for (Contender& contender : contenders) {
    contender.mean_gap_closed = MeanOverSizes(contender, std::mem_fn(&Result::gap_closed));
  }
  const auto merit = [](const Contender& contender) {
    return std::pair(contender.mean_gap_closed,
                     MeanOverSizes(contender, [](const Result& r) { return r.tally.hit_rate(); }));
  };
  std::stable_sort(contenders.begin(), contenders.end(),
                   [&](const Contender& a, const Contender& b) { return merit(a) > merit(b); });
}

// Of the contenders with the fewest misses at a size, the first.
std::pair<uint64_t, size_t> FewestMisses(const Standings& standings, uint64_t pages) {
  std::pair<uint64_t, size_t> best = {UINT64_MAX, 0};
  for (size_t i = 0; i < standings.contenders.size(); ++i) {
    const Result* result = standings.contenders[i].At(pages);
    if (result != nullptr) best = std::min(best, {result->tally.misses(), i});
  }
  return best;
}

void ChooseByMisses(Standings& standings) {
  const uint64_t fewest = standings.Best().tally.misses();
  for (const uint64_t pages : standings.sizes) {
    const auto [misses, index] = FewestMisses(standings, pages);
    if (misses - fewest > fewest * Standings::kMissesSlack) continue;
    standings.chosen_pages = pages;
    standings.chosen = index;
    return;
  }
}

void ChooseByTarget(const Target& target, Standings& standings) {
  uint64_t least = UINT64_MAX;
  for (size_t i = 0; i < standings.contenders.size(); ++i) {
    const Contender& contender = standings.contenders[i];
    for (const Target::Need& need : target.needs) {
      if (need.policy != contender.policy || need.sizing.pages.value_or(least) >= least) continue;
      least = *need.sizing.pages;
      const auto enough = contender.by_pages.lower_bound(least);
      standings.chosen_pages =
          (enough != contender.by_pages.end() ? enough : std::prev(enough))->first;
      standings.chosen = i;
      standings.cheapest = need;
    }
  }
}

}  // namespace

const Result* Contender::At(uint64_t pages) const {
  const auto found = by_pages.find(pages);
  return found != by_pages.end() ? &found->second : nullptr;
}

const Contender* Standings::Find(const std::string& policy) const {
  for (const Contender& contender : contenders) {
    if (contender.policy == policy) return &contender;
  }
  return nullptr;
}

const Result& Standings::Best() const {
  const Result* best = &contenders.front().by_pages.begin()->second;
  for (const Contender& contender : contenders) {
    for (const auto& [pages, result] : contender.by_pages) {
      if (result.tally.misses() < best->tally.misses()) best = &result;
    }
  }
  return *best;
}

std::vector<uint64_t> Standings::SomeSizes(size_t count) const {
  if (sizes.size() <= count) return sizes;
  std::set<uint64_t> some = {chosen_pages};
  for (size_t i = 0; i + 1 < count; ++i) some.insert(sizes[i * (sizes.size() - 1) / (count - 2)]);
  return {some.begin(), some.end()};
}

Standings RankPolicies(const Report& report) {
  Standings standings;
  for (const Result& result : report.results) {
    standings.optimum.try_emplace(result.pages, result.optimum);
  }
  for (const auto& [pages, tally] : standings.optimum) standings.sizes.push_back(pages);
  standings.contenders = ContendersOf(report);
  if (standings.contenders.empty()) return standings;
  Rank(standings.contenders);
  ChooseByMisses(standings);
  if (report.target) ChooseByTarget(*report.target, standings);
  return standings;
}

}  // namespace libcache::replay
