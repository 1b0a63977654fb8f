// The sections that are charts.
#include <algorithm>
#include <cmath>
#include <functional>

#include "replay/report/html/line_chart.h"
#include "replay/report/html/row_chart.h"
#include "replay/report/html/sections.h"
#include "replay/sim/simulate.h"

namespace libcache::replay {
namespace {

constexpr size_t kMostCurvePoints = 500;
constexpr size_t kMostSizeTicks = 8;
constexpr size_t kMostLatencySizes = 4;

using PointsOf = std::function<std::vector<Point>(const RankedPolicy&)>;

// Such as a wrapper and the policy inside it, where one line would hide the other.
bool SameLine(const RankedPolicy& a, const RankedPolicy& b) {
  constexpr double kLineWidth = 0.001;
  return std::all_of(a.by_pages.begin(), a.by_pages.end(), [&](const auto& entry) {
    const Result* other = b.At(entry.first);
    return other != nullptr &&
           std::abs(other->tally.hit_rate() - entry.second.tally.hit_rate()) < kLineWidth;
  });
}

// More than four coloured lines cannot be told apart, so the rest are grey.
void AddRankedPolicys(const PageData& page, const PointsOf& points_of, LineChart& chart) {
  const bool crowded = page.ranking.policies.size() > 4;
  std::vector<Pen> spare_pens = {kThirdPen, kSecondPen};
  for (const RankedPolicy& ranked : page.ranking.policies) {
    Series series{ranked.policy, kBackgroundPen, points_of(ranked)};
    if (series.points.empty()) continue;
    if (&ranked == &page.chosen()) {
      series.pen = kLeaderPen;
      chart.featured.insert(chart.featured.begin(), series);
    } else if (ranked.policy == "lru") {
      series.pen = kBaselinePen;
      chart.featured.push_back(series);
    } else if (!spare_pens.empty() && !(crowded && SameLine(ranked, page.chosen()))) {
      series.pen = spare_pens.back();
      spare_pens.pop_back();
      chart.featured.push_back(series);
    } else {
      chart.background.push_back(series);
    }
  }
}

void FitHitRates(LineChart& chart) {
  double low = 1;
  double high = 0;
  const auto cover = [&](const Series& series) {
    for (const Point& point : series.points) {
      low = std::min(low, point.y);
      high = std::max(high, point.y);
    }
  };
  if (chart.ceiling) cover(*chart.ceiling);
  std::for_each(chart.featured.begin(), chart.featured.end(), cover);
  std::for_each(chart.background.begin(), chart.background.end(), cover);
  chart.y = PercentAxis("Hit rate", low, high);
}

std::string BytesLabel(double bytes) { return HumanBytes(std::llround(bytes)); }

Axis SizeAxis(const PageData& page) {
  const std::vector<uint64_t>& sizes = page.ranking.sizes;
  Axis axis = LogAxis("Cache size (logarithmic)", page.Bytes(sizes.front()),
                      page.Bytes(sizes.back()), 2, BytesLabel);
  if (sizes.size() > kMostSizeTicks && axis.ticks.size() > 2) return axis;
  axis.ticks.clear();
  for (const uint64_t pages : page.ranking.SomeSizes(kMostSizeTicks)) {
    axis.ticks.push_back({page.Bytes(pages), page.Size(pages)});
  }
  return axis;
}

// A long curve has more points than pixels. This keeps those that are a pixel or so apart.
std::vector<uint64_t> SizesToDraw(const PageData& page, const Axis& axis) {
  std::vector<uint64_t> drawn;
  double next = 0;
  for (const uint64_t pages : page.ranking.sizes) {
    const double share = axis.Share(page.Bytes(pages));
    if (share < next && pages != page.ranking.sizes.back()) continue;
    drawn.push_back(pages);
    next = share + 1.0 / kMostCurvePoints;
  }
  return drawn;
}

std::optional<Point> AdvisedPoint(const PageData& page, const Axis& axis) {
  const PolicyRanking& ranking = page.ranking;
  Point point = {page.Bytes(ranking.chosen_pages),
                 page.chosen().by_pages.at(ranking.chosen_pages).tally.hit_rate()};
  if (ranking.cheapest) {
    const Sizing& sizing = ranking.cheapest->sizing;
    point = {page.Bytes(sizing.pages.value_or(0)), sizing.hit_rate};
  }
  return point.x >= axis.low && point.x <= axis.high ? std::optional(point) : std::nullopt;
}

std::string HitRateCurves(const PageData& page) {
  LineChart chart{.description = "Hit rate against cache size", .x = SizeAxis(page)};
  const std::vector<uint64_t> sizes = SizesToDraw(page, chart.x);
  Series& ceiling = chart.ceiling.emplace(Series{"optimum", kCeilingPen});
  for (const uint64_t pages : sizes) {
    ceiling.points.push_back({page.Bytes(pages), page.ranking.optimum.at(pages).hit_rate()});
  }
  const auto curve_of = [&](const RankedPolicy& ranked) {
    std::vector<Point> points;
    for (const uint64_t pages : sizes) {
      const Result* result = ranked.At(pages);
      if (result != nullptr) points.push_back({page.Bytes(pages), result->tally.hit_rate()});
    }
    return points;
  };
  AddRankedPolicys(page, curve_of, chart);
  FitHitRates(chart);
  chart.shade_above_ceiling = true;
  chart.ringed = AdvisedPoint(page, chart.x);
  return Section("hit-rate", "Hit rate against size",
                 absl::StrCat("The optimum knows the future, so the shaded area is out of any "
                              "policy’s reach.",
                              chart.ringed ? " The ring marks the recommendation." : ""),
                 Draw(chart));
}

std::string HitRateBars(const PageData& page, uint64_t pages) {
  const double optimum = page.ranking.optimum.at(pages).hit_rate();
  RowChart chart{.description = "Hit rate of each policy",
                 .measures = {{"hit rate", kLeaderPen}},
                 .ceiling = Tick{optimum, absl::StrCat("optimum ", PercentText(optimum))}};
  double highest = optimum;
  for (const RankedPolicy& ranked : page.ranking.policies) {
    const double rate = ranked.by_pages.at(pages).tally.hit_rate();
    chart.rows.push_back({ranked.policy, {rate}, PercentText(rate, 2), &ranked == &page.chosen()});
    highest = std::max(highest, rate);
  }
  chart.axis = PercentAxis("Hit rate", 0, highest);
  return Section("hit-rate", absl::StrCat("Hit rate with ", page.Size(pages)),
                 "The optimum knows the future, so it is the ceiling for any policy.", Draw(chart));
}

// A point in the middle of each interval.
std::vector<Point> OverTime(const Tally& tally, uint64_t warmup) {
  std::vector<Point> points;
  auto played = static_cast<double>(warmup);
  for (const auto& [accesses, hits] : tally.series) {
    if (accesses == 0) continue;
    points.push_back({played + accesses / 2.0, static_cast<double>(hits) / accesses});
    played += accesses;
  }
  return points;
}

std::string CountLabel(double count) {
  if (count >= 1e9) return absl::StrFormat("%g G", count / 1e9);
  if (count >= 1e6) return absl::StrFormat("%g M", count / 1e6);
  return count >= 1e3 ? absl::StrFormat("%g k", count / 1e3) : absl::StrFormat("%g", count);
}

std::string LatencyLabel(double us) {
  if (us >= 999'500) return absl::StrFormat("%.3g s", us / 1e6);
  return us >= 999.5 ? absl::StrFormat("%.3g ms", us / 1e3) : absl::StrFormat("%.3g µs", us);
}

}  // namespace

std::string HitRateSection(const PageData& page) {
  const std::vector<uint64_t>& sizes = page.ranking.sizes;
  return sizes.size() > 1 ? HitRateCurves(page) : HitRateBars(page, sizes.front());
}

std::string NeedsSection(const PageData& page) {
  if (!page.report.target || !page.ranking.cheapest) return "";
  RowChart chart{.description = "Memory that each policy needs",
                 .measures = {{"memory", kLeaderPen}}};
  double most = 0;
  for (const auto& [policy, sizing] : page.report.target->needs) {
    if (!sizing.pages) continue;
    const double bytes = page.Bytes(*sizing.pages);
    const std::string size = page.Size(*sizing.pages);
    most = std::max(most, bytes);
    if (policy == kOptimumName) {
      chart.ceiling = Tick{bytes, absl::StrCat("optimum ", size)};
    } else {
      chart.rows.push_back({policy, {bytes}, size, policy == page.chosen().policy});
    }
  }
  std::stable_sort(chart.rows.begin(), chart.rows.end(),
                   [](const auto& a, const auto& b) { return a.values[0] < b.values[0]; });
  const double step = std::exp2(std::ceil(std::log2(most / kMostSizeTicks)));
  chart.axis = {"Cache size", 0, std::ceil(most / step) * step};
  for (int i = 0; i * step <= chart.axis.high; ++i) {
    chart.axis.ticks.push_back({i * step, BytesLabel(i * step)});
  }
  return Section(
      "needs", absl::StrFormat("Memory for a hit rate of %g%%", page.report.target->hit_rate * 100),
      "Page data only, without the cache’s own bookkeeping.", Draw(chart));
}

std::string OverTimeSection(const PageData& page) {
  const uint64_t pages = page.ranking.chosen_pages;
  const uint64_t warmup = page.report.warmup;
  const Tally& chosen = page.chosen().by_pages.at(pages).tally;
  if (OverTime(chosen, warmup).size() < 2) return "";
  LineChart chart{.description = "Hit rate over time",
                  .height = 320,
                  .x = SpanAxis("Accesses since the start of the trace", warmup,
                                warmup + chosen.accesses, CountLabel)};
  Series ceiling{"optimum", kCeilingPen, OverTime(page.ranking.optimum.at(pages), warmup)};
  if (!ceiling.points.empty()) chart.ceiling = ceiling;
  const auto series_of = [&](const RankedPolicy& ranked) {
    const Result* result = ranked.At(pages);
    return result != nullptr ? OverTime(result->tally, warmup) : std::vector<Point>();
  };
  AddRankedPolicys(page, series_of, chart);
  FitHitRates(chart);
  return Section("over-time", absl::StrCat("Hit rate over time, with ", page.Size(pages)),
                 absl::StrCat("In each of ", chosen.series.size(), " equal parts of the trace. ",
                              "The optimum is best in total, not in every part."),
                 Draw(chart));
}

std::string LatencySection(const PageData& page) {
  constexpr double kShortestUs = 0.01;
  RowChart chart{.description = "Latency of a request",
                 .measures = {{"p50", kLeaderPen}, {"p99", kSecondPen}, {"p99.9", kBaselinePen}}};
  double low = INFINITY;
  double high = kShortestUs;
  for (const uint64_t pages : page.ranking.SomeSizes(kMostLatencySizes)) {
    for (const RankedPolicy& ranked : page.ranking.policies) {
      const Result* result = ranked.At(pages);
      if (result == nullptr || !result->live) continue;
      const LiveFacts& live = *result->live;
      chart.rows.push_back(
          {absl::StrCat(ranked.policy, ", ", page.Size(pages)),
           {live.p50_us, live.p99_us, live.p999_us},
           absl::StrCat(LatencyLabel(live.p50_us), " / ", LatencyLabel(live.p99_us), " / ",
                        LatencyLabel(live.p999_us)),
           &ranked == &page.chosen() && pages == page.ranking.chosen_pages});
      low = std::min(low, std::max(live.p50_us, kShortestUs));
      high = std::max(high, live.p999_us);
    }
  }
  if (chart.rows.empty()) return "";
  chart.axis = LogAxis("Latency (logarithmic)", std::pow(10, std::floor(std::log10(low))),
                       std::pow(10, std::floor(std::log10(high)) + 1), 10, LatencyLabel);
  return Section("latency", "Latency",
                 "Of a request through the real cache, hits and misses alike.", Draw(chart));
}

}  // namespace libcache::replay
