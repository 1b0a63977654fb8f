// How long a waiting thread spins before it sleeps. Spinning is renting and sleeping is buying.
#pragma once

#include <chrono>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "libcache/options.h"

namespace libcache::internal {

inline void CpuRelax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

// The processor time that one sleep and its wake-up take. The first call measures it.
std::chrono::nanoseconds MeasuredSleepCost();

class WaitRule {
 public:
  // The cost of a sleep is divided into so many steps.
  static constexpr uint32_t kSteps = 100;

  static absl::Status Validate(const Waiting& waiting);
  // `waiting` must be valid.
  explicit WaitRule(const Waiting& waiting);

  // Spins until `ready` holds, or until sleeping is the better buy. Returns whether it held.
  template <typename Clock = std::chrono::steady_clock, typename Predicate>
  bool SpinUntil(Predicate ready) const {
    if (ready()) return true;
    const std::chrono::nanoseconds patience = DrawPatience();
    if (patience.count() == 0) return false;
    const auto start = Clock::now();
    do {
      CpuRelax();
      if (ready()) return true;
    } while (Clock::now() - start < patience);
    return false;
  }

  // For a wait that is known to outlast a sleep, where any spinning is lost: only kSpin spins.
  template <typename Predicate>
  bool SpinThroughLongWait(Predicate ready) const {
    return strategy_ == WaitStrategy::kSpin ? SpinUntil(ready) : ready();
  }

  // Zero under the two rules that do not use it.
  std::chrono::nanoseconds sleep_cost() const { return sleep_cost_; }

 private:
  std::chrono::nanoseconds DrawPatience() const;

  const WaitStrategy strategy_;
  std::chrono::nanoseconds sleep_cost_{0};
  std::vector<double> asleep_by_;  // The probability of having gone to sleep, by step.
};

}  // namespace libcache::internal
