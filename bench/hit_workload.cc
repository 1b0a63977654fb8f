#include "bench/hit_workload.h"

#include <array>
#include <map>
#include <mutex>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "libcache/base/region.h"
#include "replay/trace/workload.h"

namespace libcache::bench {
namespace {

constexpr uint64_t kLargeHitPages = 10 * kHitPages;
// Long enough that the pages drawn do not fit in the processor's cache any better than the real
// distribution's would.
constexpr size_t kHitDraws = size_t{1} << 22;

const std::vector<uint64_t>& HitDraws(uint64_t pages) {
  static std::map<uint64_t, std::vector<uint64_t>> by_pages;
  std::vector<uint64_t>& draws = by_pages[pages];
  if (draws.empty()) draws = replay::GeneratePages({.requests = kHitDraws, .pages = pages});
  return draws;
}

// A page's first few hits raise its count or mute it, which is not the steady state of these
// caches.
void HitEveryPage(const HitLoop& loop, uint64_t pages) {
  std::array<uint64_t, kHitBatch> batch;
  for (int pass = 0; pass < 4; ++pass) {
    for (uint64_t first = 0; first < pages; first += kHitBatch) {
      std::iota(batch.begin(), batch.end(), first);
      benchmark::DoNotOptimize(loop(batch));
    }
  }
}

void MeasureHits(benchmark::State& state, const HitSetUp& set_up, uint64_t resident,
                 uint64_t used) {
  HitLoop loop;
  std::span<const uint64_t> draws;
  try {
    static std::mutex setting_up;  // The first thread builds the cache, and the others find it.
    const std::lock_guard lock(setting_up);
    if (resident * kHitPageSize > internal::PhysicalMemory() * 2 / 3) {
      throw std::runtime_error("not enough memory");
    }
    draws = HitDraws(used);
    loop = set_up(resident);
    if (state.thread_index() == 0) HitEveryPage(loop, used);
  } catch (const std::exception& error) {
    return state.SkipWithError(error.what());
  }
  size_t next = kHitDraws / state.threads() * state.thread_index() / kHitBatch * kHitBatch;
  while (state.KeepRunningBatch(kHitBatch)) {
    benchmark::DoNotOptimize(loop(draws.subspan(next, kHitBatch)));
    next = (next + kHitBatch) % kHitDraws;
  }
  state.SetItemsProcessed(state.iterations());
}

benchmark::internal::Benchmark* RegisterCase(const std::string& name, const HitSetUp& set_up,
                                             uint64_t resident, uint64_t used) {
  return benchmark::RegisterBenchmark(name.c_str(), MeasureHits, set_up, resident, used)
      ->UseRealTime();
}

}  // namespace

void RegisterHits(const std::string& group, const std::string& name, const HitSetUp& set_up) {
  RegisterCase(group + "/" + name, set_up, kHitPages, kHitPages)->Threads(1)->Threads(2);
}

void RegisterHardHits(const std::string& name, const HitSetUp& set_up) {
  RegisterCase("HotPage/" + name, set_up, kHitPages, 1)->Threads(1)->Threads(2);
  RegisterCase("Crowd/" + name, set_up, kHitPages, kHitPages)->Threads(32);
  RegisterCase("Large/" + name, set_up, kLargeHitPages, kLargeHitPages)->Threads(1)->Threads(2);
}

std::shared_ptr<void>& KeptCache(const std::string& owner, uint64_t pages) {
  static std::map<std::string, std::shared_ptr<void>> usual;
  static std::pair<std::string, std::shared_ptr<void>> large;
  if (pages == kHitPages) return usual[owner];
  if (large.first != owner) large = {owner, nullptr};
  return large.second;
}

}  // namespace libcache::bench
