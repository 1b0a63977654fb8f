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

constexpr std::chrono::milliseconds kWatchSpell{60};
constexpr int kWatchPairs = 15;

double HitsPerSecond(const HitLoop& loop, int threads) {
  static const std::vector<uint64_t> kDraws =
      replay::GeneratePages({.requests = 1 << 22, .pages = kHitPages});
  const auto end = std::chrono::steady_clock::now() + kWatchSpell;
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
  return hits / std::chrono::duration<double>(kWatchSpell).count();
}

void MeasureWatching(benchmark::State& state, const std::string& watcher, const std::string& policy,
                     double rate, int threads) try {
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
    const double unwatched = HitsPerSecond(loop, threads);
    Require(watcher == "advisor" ? cache.StartAdvisor({.sample_rate = rate})
                                 : cache.StartRecording(dir.Path("trace"), {.sample_rate = rate}));
    const double watched = HitsPerSecond(loop, threads);
    std::this_thread::sleep_for(kWatchSpell / 2);  // For the advisor's last report.
    kept += cache.stats().advice.sampled_accesses;
    dropped += cache.stats().advice.dropped_accesses;
    cache.StopAdvisor();
    Require(cache.StopRecording());
    ratios.push_back(watched / unwatched);
    rates += watched;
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

const bool kWatchingRegistered = [] {
  for (const std::string policy : {"clock", "adaptive"}) {
    for (const auto& [watcher, percent] :
         {std::pair("recorder", 1), {"advisor", 1}, {"recorder", 100}}) {
      for (const int threads : {1, 2}) {
        const std::string title =
            absl::StrCat("Watch/", policy, "/", watcher, "-", percent, "%/threads:", threads);
        benchmark::RegisterBenchmark(title.c_str(), MeasureWatching, watcher, policy,
                                     percent / 100.0, threads)
            ->Iterations(kWatchPairs)
            ->UseRealTime()
            ->Unit(benchmark::kMillisecond);
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace libcache::bench
