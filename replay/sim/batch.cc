#include "replay/sim/batch.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/playback.h"
#include "replay/support/isolation.h"
#include "replay/support/jobs.h"

namespace libcache::replay {
namespace {

// A policy allocates for itself, outside the workspace. This allows for one that keeps ghosts.
constexpr uint64_t kBytesPerSlot = 160;
constexpr uint64_t kSimulationBytesPerPage = 6;
constexpr uint64_t kCurveBytesPerPage = 26;

}  // namespace

bool NamesPlugin(const std::string& policy) {
  return absl::StrContains(policy, '/') || absl::StrContains(policy, ".so");
}

absl::Status Batch::ComputeCurves(std::span<const uint64_t> series_sizes) {
  const size_t count = Curve::ExistsForLru(trace_, options_) ? 2 : 1;
  Progress progress(show_progress_, "computing curves", count * trace_.kept_accesses());
  SimOptions options = options_;
  options.progress = &progress;
  absl::StatusOr<Curve> curves[2];
  RunOnThreads(count, ThreadsThatFit(kCurveBytesPerPage * trace_.kept_pages()), [&](size_t i) {
    curves[i] = Curve::Compute(trace_, i == 0 ? Curve::Of::kOptimum : Curve::Of::kLru, options,
                               series_sizes);
  });
  ASSIGN_OR_RETURN(optimum_curve_, std::move(curves[0]));
  if (count == 1) return absl::OkStatus();
  ASSIGN_OR_RETURN(lru_curve_, std::move(curves[1]));
  return absl::OkStatus();
}

Batch::Job Batch::JobFor(const std::string& policy, uint64_t pages, uint64_t seed) {
  const std::string name = CanonicalPolicy(policy);
  const bool ignores_seed = name == kOptimumName || name == "lru";
  return {name, pages, ignores_seed ? 0 : seed};
}

const Curve* Batch::CurveOf(const std::string& policy) const {
  if (policy == kOptimumName && optimum_curve_) return &*optimum_curve_;
  return policy == "lru" && lru_curve_ ? &*lru_curve_ : nullptr;
}

void Batch::Add(const std::string& policy, uint64_t pages, uint64_t seed) {
  const Job job = JobFor(policy, pages, seed);
  if (CurveOf(job.policy) != nullptr) return;
  if (outcomes_.try_emplace(job).second) pending_.push_back(job);
}

void Batch::Run() {
  std::vector<Job> trusted;
  std::vector<Job> isolated;
  uint64_t largest = 0;
  for (Job& job : std::exchange(pending_, {})) {
    largest = std::max(largest, job.pages);
    (NamesPlugin(job.policy) ? isolated : trusted).push_back(std::move(job));
  }
  const uint64_t threads = ThreadsThatFit(BytesToSimulate(largest));
  Progress progress(show_progress_, "simulating",
                    (trusted.size() + isolated.size()) * trace_.kept_accesses());
  RunOnThreads(trusted.size(), threads,
               [&](size_t i) { outcomes_.at(trusted[i]) = Perform(trusted[i], &progress); });
  auto outcomes = RunIsolated<Simulation>(
      isolated.size(), {.at_once = threads},
      [&](size_t i) { return Perform(isolated[i], nullptr); },
      [&] { progress.Advance(trace_.kept_accesses()); });
  for (size_t i = 0; i < isolated.size(); ++i) outcomes_.at(isolated[i]) = std::move(outcomes[i]);
}

absl::StatusOr<Simulation> Batch::Outcome(const std::string& policy, uint64_t pages,
                                          uint64_t seed) const {
  const Job job = JobFor(policy, pages, seed);
  return CurveOf(job.policy) != nullptr ? Perform(job, nullptr) : outcomes_.at(job);
}

absl::StatusOr<Simulation> Batch::Perform(const Job& job, Progress* progress) const {
  if (const Curve* curve = CurveOf(job.policy)) return Simulation{curve->At(job.pages)};
  SimOptions options = options_;
  options.seed = job.seed;
  options.progress = progress;
  if (job.policy == kOptimumName) {
    ASSIGN_OR_RETURN(Tally tally, SimulateOptimum(trace_, job.pages, options));
    return Simulation{std::move(tally)};
  }
  ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(job.policy));
  return Simulate(trace_, spec, job.pages, options);
}

std::vector<absl::StatusOr<Sizing>> Batch::SmallestSizes(std::span<const std::string> policies,
                                                         double hit_rate) const {
  Progress progress(show_progress_, "searching for sizes");
  std::vector<absl::StatusOr<Sizing>> sizings(policies.size());
  const auto search = [&](size_t i) {
    sizings[i] = BisectSize(trace_, hit_rate, [&](uint64_t pages) -> absl::StatusOr<Tally> {
      const Job job = JobFor(policies[i], pages, options_.seed);
      const auto isolated = [&] { return Perform(job, nullptr); };
      ASSIGN_OR_RETURN(Simulation simulation, NamesPlugin(job.policy)
                                                  ? RunIsolated<Simulation>(isolated)
                                                  : Perform(job, &progress));
      return std::move(simulation.tally);
    });
  };
  // A process is safely forked only while it has one thread.
  const bool forks = std::any_of(policies.begin(), policies.end(), NamesPlugin);
  RunOnThreads(policies.size(),
               forks ? 1 : ThreadsThatFit(BytesToSimulate(trace_.distinct_pages())), search);
  return sizings;
}

uint64_t Batch::BytesToSimulate(uint64_t pages) const {
  const uint64_t slots = std::min<uint64_t>(ScaleToSample(trace_, pages), trace_.kept_pages());
  return kSimulationBytesPerPage * trace_.kept_pages() + kBytesPerSlot * slots;
}

uint64_t Batch::ThreadsThatFit(uint64_t bytes_each) const {
  return std::max<uint64_t>(std::min(trace_.workspace().available() / bytes_each, threads_), 1);
}

}  // namespace libcache::replay
