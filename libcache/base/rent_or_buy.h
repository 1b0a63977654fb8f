// When to stop renting, at 1 a step, and buy, at b, if the number of steps is unknown.
//
// A plan gives the probability of buying at each step from 1 to b. Buying at step t costs t - 1 + b
// if the need lasts that long. A plan's ratio is to the cost with foresight, min(duration, b).
#pragma once

#include <cstdint>
#include <vector>

namespace libcache::internal {

using PurchasePlan = std::vector<double>;

// The best without randomness: 2 - 1/b.
PurchasePlan BreakEvenPlan(uint32_t b);

// The best expected ratio, which tends to e/(e-1) (Karlin, Manasse, McGeoch and Owicki, 1990).
PurchasePlan RandomizedPlan(uint32_t b);

// The best expected ratio among plans that, for every duration, exceed `ratio` with at most
// `probability` (Dinitz, Im, Lavastida, Moseley and Vassilvitskii, 2024). `ratio` is at least 2.
PurchasePlan TailBoundedPlan(uint32_t b, double ratio, double probability);

}  // namespace libcache::internal
