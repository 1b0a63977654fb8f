#include "replay/sim/simulate.h"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"
#include "replay/opt/optimum.h"
#include "replay/sim/playback.h"
#include "replay/sim/shard.h"

namespace libcache::replay {
namespace {

class SimulatedCache final : public Player {
 public:
  SimulatedCache(const LoadedTrace& trace, Sharding sharding)
      : trace_(trace),
        sharding_(sharding),
        slot_of_(trace.workspace(), trace.kept_pages()),
        dealt_(sharding.count()) {}

  absl::Status Build(const PolicySpec& policy, uint64_t pages, uint64_t seed) {
    const std::vector<uint64_t> demand = PagesPerShard();
    for (uint32_t i = 0; i < sharding_.count(); ++i) {
      // A shard with room for all of its pages never evicts, so more room would change nothing.
      const uint64_t capacity = std::min(ScaleToSample(trace_, sharding_.CapacityOf(i, pages)),
                                         std::max<uint64_t>(demand[i], 1));
      const ShardSetup setup = {trace_, policy, slot_of_, static_cast<uint32_t>(capacity),
                                Sharding::SeedOf(i, seed)};
      shards_.push_back(trace_.has_hints() ? nullptr : MakeBuiltinShard(setup));
      if (shards_.back() != nullptr) continue;
      ASSIGN_OR_RETURN(shards_.back(), MakeHostedShard(setup));
    }
    return absl::OkStatus();
  }

  // Shards share nothing, so each can play its part of a batch in one go.
  HitCount Play(std::span<const PageRun> runs) override {
    if (shards_.size() == 1) return shards_[0]->Play(runs);
    for (const PageRun& run : runs) Deal(run);
    HitCount hits;
    for (size_t i = 0; i < shards_.size(); ++i) {
      if (!dealt_[i].empty()) hits.Add(shards_[i]->Play(dealt_[i]));
      dealt_[i].clear();
    }
    return hits;
  }

  void ReportFaults(Simulation& simulation) const {
    for (const auto& shard : shards_) {
      if (simulation.faults == 0) simulation.first_fault = shard->first_fault();
      simulation.faults += shard->faults();
    }
  }

 private:
  std::vector<uint64_t> PagesPerShard() const {
    if (sharding_.count() == 1) return {trace_.kept_pages()};
    std::vector<uint64_t> pages(sharding_.count());
    for (const uint64_t key : trace_.keys()) ++pages[sharding_.ShardOf(key)];
    return pages;
  }

  void Deal(const PageRun& run) {
    uint32_t previous = sharding_.count();
    for (PageId id = run.first_id; id != run.end_id(); ++id) {
      const uint32_t shard = sharding_.ShardOf(trace_.keys()[id]);
      if (shard != std::exchange(previous, shard)) {
        PageRun& part = dealt_[shard].emplace_back(run);
        part.first_id = id;
        part.request_index += id - run.first_id;
        part.pages = 0;
      }
      ++dealt_[shard].back().pages;
    }
  }

  const LoadedTrace& trace_;
  Sharding sharding_;
  Table<Slot> slot_of_;
  std::vector<std::unique_ptr<SimulatedShard>> shards_;
  std::vector<std::vector<PageRun>> dealt_;
};

class OptimumPlayer final : public Player {
 public:
  OptimumPlayer(const LoadedTrace& trace, uint64_t pages)
      : optimum_(trace.workspace(), trace.kept_pages(), ScaleToSample(trace, pages)) {}

  HitCount Play(std::span<const PageRun> runs) override { return optimum_.Play(runs); }

 private:
  Optimum optimum_;
};

absl::StatusOr<Tally> CountWholeTrace(const LoadedTrace& trace, Player& player,
                                      const SimOptions& options) {
  ASSIGN_OR_RETURN(Tally kept, PlayTrace(trace, options.warmup, player, options.progress));
  return ScaleToTrace(trace, options.warmup, std::move(kept));
}

absl::Status CheckCapacity(uint64_t pages) {
  return pages != 0 ? absl::OkStatus() : absl::InvalidArgumentError("a cache needs a page");
}

}  // namespace

absl::StatusOr<Simulation> Simulate(const LoadedTrace& trace, const PolicySpec& policy,
                                    uint64_t pages, const SimOptions& options) {
  RETURN_IF_ERROR(CheckCapacity(pages));
  return CatchAsStatus([&]() -> absl::StatusOr<Simulation> {
    SimulatedCache cache(trace, Sharding(pages, options.shards));
    RETURN_IF_ERROR(cache.Build(policy, pages, options.seed));
    Simulation simulation;
    ASSIGN_OR_RETURN(simulation.tally, CountWholeTrace(trace, cache, options));
    cache.ReportFaults(simulation);
    return simulation;
  });
}

absl::StatusOr<Tally> SimulateOptimum(const LoadedTrace& trace, uint64_t pages,
                                      const SimOptions& options) {
  RETURN_IF_ERROR(CheckCapacity(pages));
  return CatchAsStatus([&] {
    OptimumPlayer player(trace, pages);
    return CountWholeTrace(trace, player, options);
  });
}

}  // namespace libcache::replay
