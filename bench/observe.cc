// What the recorder and the advisor cost the hit path. The difference is smaller than a shared
// machine's drift, so each case alternates short spells with and without, and gives the median
// ratio.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/hit_workload.h"
#include "bench/resident_cache.h"
#include "replay/trace/workload.h"
#include "tests/support/files.h"

namespace libcache::bench {
namespace {

constexpr std::chrono::milliseconds kObservedSpell{60};
constexpr int kObservedPairs = 15;

double HitsPerSecond(const HitLoop& loop, int threads) {
  static const std::vector<uint64_t> kDraws =
      replay::GeneratePages({.requests = 1 << 22, .pages = kHitPages});
  const auto end = std::chrono::steady_clock::now() + kObservedSpell;
  std::atomic<uint64_t> hits = 0;
  const auto hit_until_end = [&](size_t next) {
    constexpr size_t kBetweenLooksAtClock = 1024;
    for (; std::chrono::steady_clock::now() < end; next += kBetweenLooksAtClock) {
      benchmark::DoNotOptimize(loop({&kDraws[next % kDraws.size()], kBetweenLooksAtClock}));
      hits += kBetweenLooksAtClock;
    }
  };
  {
    std::vector<std::jthread> workers;
    workers.reserve(threads);
    for (int i = 0; i < threads; ++i) workers.emplace_back(hit_until_end, i << 21);
  }
  return hits / std::chrono::duration<double>(kObservedSpell).count();
}

void MeasureObserver(benchmark::State& state, const std::string& observer,
                     const std::string& policy, double rate, int threads) try {
  ResidentCache& resident = ResidentCache::With(policy, kHitPages);
  Cache& cache = resident.cache();
  const HitLoop loop = resident.PinnedHits();
  HitsPerSecond(loop, threads);
  const Stats before = cache.stats();
  std::vector<double> ratios;
  double rates = 0;
  uint64_t kept = 0;
  uint64_t dropped = 0;
  while (state.KeepRunning()) {
    const test::TempDir dir;
    const double unobserved = HitsPerSecond(loop, threads);
    Require(observer == "advisor" ? cache.StartAdvisor({.sample_rate = rate})
                                  : cache.StartRecording(dir.Path("trace"), {.sample_rate = rate}));
    const double observed = HitsPerSecond(loop, threads);
    std::this_thread::sleep_for(kObservedSpell / 2);  // For the advisor's last report.
    kept += cache.stats().advice.sampled_accesses;
    dropped += cache.stats().advice.dropped_accesses;
    cache.StopAdvisor();
    Require(cache.StopRecording());
    ratios.push_back(observed / unobserved);
    rates += observed;
  }
  kept += cache.stats().recorded_accesses - before.recorded_accesses;
  dropped += cache.stats().unrecorded_accesses - before.unrecorded_accesses;
  std::sort(ratios.begin(), ratios.end());
  state.counters["speed_ratio"] = ratios[ratios.size() / 2];
  state.counters["hits_per_second"] = rates / ratios.size();
  state.counters["dropped_share"] = 1.0 * dropped / (kept + dropped);
} catch (const std::exception& error) {
  state.SkipWithError(error.what());
}

const bool kObserversRegistered = [] {
  for (const std::string policy : {"clock", "adaptive"}) {
    for (const auto& [observer, percent] :
         {std::pair("recorder", 1), {"advisor", 1}, {"recorder", 100}}) {
      for (const int threads : {1, 2}) {
        const std::string title =
            absl::StrCat("Observe/", policy, "/", observer, "-", percent, "%/threads:", threads);
        benchmark::RegisterBenchmark(title.c_str(), MeasureObserver, observer, policy,
                                     percent / 100.0, threads)
            ->Iterations(kObservedPairs)
            ->UseRealTime()
            ->Unit(benchmark::kMillisecond);
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
