// The wait strategies, by latency and processor time, with a core for each thread and without.
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/resident_cache.h"
#include "libcache/base/wait_rule.h"
#include "plugins/toolkit/random.h"
#include "tests/support/files.h"

namespace libcache::bench {
namespace {

using WaitClock = std::chrono::steady_clock;
using Microseconds = std::chrono::duration<double, std::micro>;

constexpr std::chrono::milliseconds kWaitingSpell{250};
constexpr uint64_t kWaitingFilePages = 8192;
constexpr uint64_t kWaitingCachePages = 256;

void WorkFor(Microseconds time) {
  const auto end = WaitClock::now() + time;
  while (WaitClock::now() < end) {
  }
}

// Each makes one call, and returns how long that took to get its page.
using Contention = Microseconds (*)(File& file, Rng& random);

// Misses that need no I/O, since they are past the stored end, all in one shard.
Microseconds ContendForLock(File& file, Rng& random) {
  const auto start = WaitClock::now();
  Require(file.PinRead(kWaitingFilePages + random.Below(kWaitingFilePages)).status());
  return WaitClock::now() - start;
}

// All write to one page, hold it for a while, and then work for as long without it.
template <int kHoldMicroseconds>
Microseconds ContendForPage(File& file, Rng& random) {
  const Microseconds hold(kHoldMicroseconds * (0.5 + random.Below(1000) / 1000.0));
  const auto start = WaitClock::now();
  WriteGuard guard = Require(file.PinWrite(0));
  const Microseconds waited = WaitClock::now() - start;
  WorkFor(hold);
  guard.Release();
  WorkFor(hold);
  return waited;
}

Microseconds ContendForDevice(File& file, Rng& random) {
  const auto start = WaitClock::now();
  Require(file.PinRead(random.Below(kWaitingFilePages)).status());
  return WaitClock::now() - start;
}

Microseconds ProcessorTime() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return Microseconds((usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1e6 +
                      usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

std::vector<float> LatenciesOf(File& file, Contention contend, int threads) {
  std::vector<std::vector<float>> by_thread(threads);
  {
    const auto end = WaitClock::now() + kWaitingSpell;
    std::vector<std::jthread> workers;
    workers.reserve(threads);
    for (int i = 0; i < threads; ++i) {
      workers.emplace_back([&, i] {
        Rng random(i);
        std::vector<float> own;
        while (WaitClock::now() < end) own.push_back(contend(file, random).count());
        by_thread[i] = std::move(own);
      });
    }
  }
  std::vector<float> all;
  for (const std::vector<float>& own : by_thread) all.insert(all.end(), own.begin(), own.end());
  return all;
}

void MeasureWaiting(benchmark::State& state, Contention contend, WaitStrategy strategy,
                    int threads) try {
  static const test::TempDir kDir;
  static const std::string kPath =
      kDir.Write("pages", std::string(kWaitingFilePages * kHitPageSize, 'x'));
  Cache cache = Require(Cache::Create({.capacity = kWaitingCachePages * kHitPageSize,
                                       .policy = "clock",
                                       .waiting = {.strategy = strategy}}));
  std::filesystem::resize_file(kPath, kWaitingFilePages * kHitPageSize);
  File file = Require(cache.Open(kPath));
  Require(file.Flush());
  // A write far out, held so that it is not stored, extends the file in the cache alone.
  Require(file.Write(2 * kWaitingFilePages * kHitPageSize, std::as_bytes(std::span("x"))));
  const WriteGuard unwritten = Require(file.PinWrite(2 * kWaitingFilePages));

  const Microseconds processor_before = ProcessorTime();
  std::vector<float> latencies;
  while (state.KeepRunning()) latencies = LatenciesOf(file, contend, threads);
  state.counters["cpu_us"] = (ProcessorTime() - processor_before).count() / latencies.size();
  std::sort(latencies.begin(), latencies.end());
  state.counters["p50_us"] = latencies[latencies.size() / 2];
  state.counters["p99_us"] = latencies[latencies.size() * 99 / 100];
  state.counters["sleep_cost_us"] = Microseconds(internal::MeasuredSleepCost()).count();
  state.SetItemsProcessed(latencies.size());
} catch (const std::exception& error) {
  state.SkipWithError(error.what());
}

const bool kWaitingRegistered = [] {
  const std::pair<const char*, Contention> contentions[] = {{"lock", ContendForLock},
                                                            {"page-2us", ContendForPage<2>},
                                                            {"page-100us", ContendForPage<100>},
                                                            {"device", ContendForDevice}};
  const std::pair<const char*, WaitStrategy> strategies[] = {
      {"spin", WaitStrategy::kSpin},
      {"sleep", WaitStrategy::kSleep},
      {"break-even", WaitStrategy::kBreakEven},
      {"randomized", WaitStrategy::kRandomized},
      {"tail-bounded", WaitStrategy::kTailBounded}};
  for (const auto& [what, contend] : contentions) {
    for (const int threads : {2, 16}) {
      for (const auto& [name, strategy] : strategies) {
        const std::string title = absl::StrCat("Wait/", what, "/threads:", threads, "/", name);
        benchmark::RegisterBenchmark(title.c_str(), MeasureWaiting, contend, strategy, threads)
            ->Iterations(1)
            ->UseRealTime()
            ->Unit(benchmark::kMillisecond);
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
