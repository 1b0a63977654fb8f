// Many simulations of one trace: each done once, side by side, within the trace's workspace.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/sim/curve.h"
#include "replay/sim/simulate.h"
#include "replay/sim/sizing.h"

namespace libcache::replay {

// Whether a policy's text refers to code from outside, which is simulated in a process of its own.
bool NamesPlugin(const std::string& policy);

// Policies are named as users write them, or "opt".
class Batch {
 public:
  Batch(const LoadedTrace& trace, const SimOptions& options, uint64_t threads, bool show_progress)
      : trace_(trace), options_(options), threads_(threads), show_progress_(show_progress) {}

  // From now on the optimum, and LRU where it has a curve, need no simulation.
  absl::Status ComputeCurves(std::span<const uint64_t> series_sizes);

  void Add(const std::string& policy, uint64_t pages, uint64_t seed);
  // Simulates what has been added since the last call.
  void Run();
  absl::StatusOr<Simulation> Outcome(const std::string& policy, uint64_t pages,
                                     uint64_t seed) const;

  // SmallestSize for each policy.
  std::vector<absl::StatusOr<Sizing>> SmallestSizes(std::span<const std::string> policies,
                                                    double hit_rate) const;

 private:
  struct Job {
    std::string policy;
    uint64_t pages;
    uint64_t seed;

    auto operator<=>(const Job&) const = default;  // NOLINT(modernize-use-nullptr): misfires.
  };

  static Job JobFor(const std::string& policy, uint64_t pages, uint64_t seed);
  const Curve* CurveOf(const std::string& policy) const;
  absl::StatusOr<Simulation> Perform(const Job& job, Progress* progress) const;
  uint64_t ThreadsThatFit(uint64_t bytes_each) const;
  uint64_t BytesToSimulate(uint64_t pages) const;

  const LoadedTrace& trace_;
  SimOptions options_;
  uint64_t threads_;
  bool show_progress_;
  std::optional<Curve> optimum_curve_;
  std::optional<Curve> lru_curve_;
  std::vector<Job> pending_;
  std::map<Job, absl::StatusOr<Simulation>> outcomes_;
};

}  // namespace libcache::replay
