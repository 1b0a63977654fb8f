// Measures a sleep: two threads wake each other in turn.
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <ctime>

#include "libcache/base/futex.h"
#include "libcache/base/threads.h"
#include "libcache/base/wait_rule.h"

namespace libcache::internal {
namespace {

constexpr std::chrono::nanoseconds kAssumedSleepCost{5'000};
constexpr std::chrono::nanoseconds kLeastSleepCost{1'000};
constexpr std::chrono::nanoseconds kMostSleepCost{50'000};
constexpr size_t kSleepRounds = 15;
// On a busy machine each round can wait a whole time slice for a core.
constexpr std::chrono::milliseconds kSleepMeasuringLimit{2};

enum SleepTurn : uint32_t { kMeasurersTurn, kPartnersTurn, kNoMoreTurns };

std::chrono::nanoseconds ThreadCpuTime() {
  timespec time = {};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

void PassTurn(std::atomic<uint32_t>& turn, SleepTurn to) {
  turn.store(to);
  FutexWake(turn);
}

uint32_t SleepThroughTurn(std::atomic<uint32_t>& turn, SleepTurn of) {
  while (turn.load() == of) FutexWait(turn, of);
  return turn.load();
}

// In each round this thread wakes another and sleeps, so it pays for both halves. Processor time,
// unlike the clock's, leaves out any wait for a core.
std::chrono::nanoseconds MeasureSleepCost() {
  std::atomic<uint32_t> turn = kMeasurersTurn;
  absl::StatusOr<std::thread> partner = StartThread("libcache-probe", [&] {
    while (SleepThroughTurn(turn, kMeasurersTurn) != kNoMoreTurns) PassTurn(turn, kMeasurersTurn);
  });
  if (!partner.ok()) return kAssumedSleepCost;
  const auto deadline = std::chrono::steady_clock::now() + kSleepMeasuringLimit;
  std::array<std::chrono::nanoseconds, kSleepRounds> costs;
  size_t rounds = 0;
  while (rounds < kSleepRounds && (rounds < 3 || std::chrono::steady_clock::now() < deadline)) {
    const std::chrono::nanoseconds before = ThreadCpuTime();
    PassTurn(turn, kPartnersTurn);
    SleepThroughTurn(turn, kPartnersTurn);
    costs[rounds++] = ThreadCpuTime() - before;
  }
  PassTurn(turn, kNoMoreTurns);
  partner->join();
  std::nth_element(costs.begin(), costs.begin() + rounds / 2, costs.begin() + rounds);
  return std::clamp(costs[rounds / 2], kLeastSleepCost, kMostSleepCost);
}

}  // namespace

std::chrono::nanoseconds MeasuredSleepCost() {
  static const std::chrono::nanoseconds kCost = MeasureSleepCost();
  return kCost;
}

}  // namespace libcache::internal
