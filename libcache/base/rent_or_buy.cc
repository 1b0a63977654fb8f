#include "libcache/base/rent_or_buy.h"

#include <algorithm>
#include <cmath>

namespace libcache::internal {
namespace {

constexpr int kBisections = 40;

// Buys as early as the two constraints on a duration of t steps allow, for each t in turn. Later
// durations suffer less from an early purchase, so nothing is gained by holding back. Returns the
// probability that is left over, which is 0 if the expected ratio can be `expected`.
double FillGreedily(PurchasePlan& plan, double expected, double ratio, double probability) {
  const double b = plan.size();
  double bought = 0;
  double paid = 0;  // The expected cost of those purchases.
  double tail = 0;  // Their probability, where they cost over `ratio` times t.
  uint32_t first_in_tail = 1;
  for (uint32_t t = 1; t <= plan.size(); ++t) {
    while (first_in_tail < t && first_in_tail - 1 + b <= ratio * t) {
      tail -= plan[first_in_tail++ - 1];
    }
    double share = (expected * t - paid - (1 - bought) * t) / (b - 1);
    if (t - 1 + b > ratio * t) share = std::min(share, probability - tail);
    share = std::clamp(share, 0.0, std::max(1 - bought, 0.0));
    plan[t - 1] = share;
    bought += share;
    paid += share * (t - 1 + b);
    tail += share;
  }
  return 1 - bought;
}

}  // namespace

PurchasePlan BreakEvenPlan(uint32_t b) {
  PurchasePlan plan(b);
  plan.back() = 1;
  return plan;
}

PurchasePlan RandomizedPlan(uint32_t b) {
  const double decay = 1 - 1.0 / b;
  PurchasePlan plan(b);
  for (uint32_t t = 1; t <= b; ++t) {
    plan[t - 1] = std::pow(decay, b - t) / (b * (1 - std::pow(decay, b)));
  }
  return plan;
}

// This solves the linear programme, by bisection on its objective.
PurchasePlan TailBoundedPlan(uint32_t b, double ratio, double probability) {
  PurchasePlan plan(b);
  double too_low = 1;
  double enough = 2;
  for (int i = 0; i < kBisections; ++i) {
    const double middle = (too_low + enough) / 2;
    (FillGreedily(plan, middle, ratio, probability) > 1e-12 ? too_low : enough) = middle;
  }
  FillGreedily(plan, enough, ratio, probability);
  return plan;
}

}  // namespace libcache::internal
