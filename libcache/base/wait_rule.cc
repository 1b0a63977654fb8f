#include "libcache/base/wait_rule.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "libcache/base/rent_or_buy.h"
#include "libcache/base/threads.h"
#include "plugins/toolkit/random.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kLongestSleepCostNs = 1'000'000'000;

// Empty if the rule has no choice to make.
PurchasePlan PlanOfWaiting(const Waiting& waiting) {
  switch (waiting.strategy) {
    case WaitStrategy::kBreakEven:
      return BreakEvenPlan(WaitRule::kSteps);
    case WaitStrategy::kRandomized:
      return RandomizedPlan(WaitRule::kSteps);
    case WaitStrategy::kTailBounded:
      return TailBoundedPlan(WaitRule::kSteps, waiting.tail_ratio, waiting.tail_probability);
    default:
      return {};
  }
}

}  // namespace

absl::Status WaitRule::Validate(const Waiting& waiting) {
  if (waiting.strategy < WaitStrategy::kBreakEven || waiting.strategy > WaitStrategy::kSleep) {
    return absl::InvalidArgumentError(
        absl::StrCat("there is no wait strategy ", static_cast<int>(waiting.strategy)));
  }
  if (waiting.sleep_cost_ns > kLongestSleepCostNs) {
    return absl::InvalidArgumentError(
        absl::StrCat("the cost of sleeping, ", waiting.sleep_cost_ns, " ns, is over a second"));
  }
  if (waiting.strategy != WaitStrategy::kTailBounded) return absl::OkStatus();
  if (!(waiting.tail_ratio >= 2)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the tail ratio, ", waiting.tail_ratio, ", is not at least 2"));
  }
  if (!(waiting.tail_probability >= 0 && waiting.tail_probability <= 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the tail probability, ", waiting.tail_probability, ", is not from 0 to 1"));
  }
  return absl::OkStatus();
}

WaitRule::WaitRule(const Waiting& waiting)
    : strategy_(waiting.strategy), asleep_by_(PlanOfWaiting(waiting)) {
  if (asleep_by_.empty()) return;
  std::partial_sum(asleep_by_.begin(), asleep_by_.end(), asleep_by_.begin());
  sleep_cost_ = waiting.sleep_cost_ns != 0 ? std::chrono::nanoseconds(waiting.sleep_cost_ns)
                                           : MeasuredSleepCost();
}

std::chrono::nanoseconds WaitRule::DrawPatience() const {
  if (strategy_ == WaitStrategy::kSpin) return std::chrono::nanoseconds::max();
  if (strategy_ == WaitStrategy::kSleep) return {};
  thread_local Rng random(ThreadIndex());
  const double draw = static_cast<double>(random.Next() >> 11) * 0x1p-53;
  const auto step = std::upper_bound(asleep_by_.begin(), asleep_by_.end() - 1, draw);
  return sleep_cost_ * (step - asleep_by_.begin()) / kSteps;
}

}  // namespace libcache::internal
