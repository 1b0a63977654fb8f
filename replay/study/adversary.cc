#include "replay/study/adversary.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/host/sharding.h"
#include "plugins/host/status_macros.h"
#include "replay/report/compare.h"
#include "replay/sim/simulate.h"
#include "replay/store/trace_builder.h"

namespace libcache::replay {
namespace {

enum class Attack : uint8_t { kChase, kPrimedChase, kCycle, kShiftingLoops };
constexpr const char* kAttackNames[] = {"chase", "primed-chase", "cycle", "shifting-loops"};

// Seeds that tell the adversary nothing about the policy's.
uint64_t PrivateSeed(const Duel& duel, uint64_t purpose) { return HashKey(~duel.seed) + purpose; }

// A chase watches an instance with `watched_seed`.
absl::StatusOr<PageSequence> Mount(Attack attack, const PolicySpec& policy, const Duel& duel,
                                   uint64_t watched_seed) {
  constexpr uint32_t kPrimingUses = 4;
  if (attack == Attack::kCycle) return CycleOverPages(duel.pages, duel.accesses);
  if (attack == Attack::kShiftingLoops) return ShiftingLoops(duel.pages, duel.accesses);
  return ChaseAbsentPage(policy, duel.pages, duel.accesses, watched_seed,
                         attack == Attack::kPrimedChase ? kPrimingUses : 1);
}

absl::StatusOr<LoadedTrace> TraceOfSequence(const PageSequence& sequence, uint32_t page_size) {
  TraceBuilder builder;
  for (const uint32_t page : sequence) {
    const Request request = {.first_page = page};
    RETURN_IF_ERROR(builder.Add({&request, 1}));
  }
  return std::move(builder).Finish({.format = "adversary"}, page_size);
}

// The ratio to the optimum that the attack reaches on an instance of the adversary's own.
absl::StatusOr<double> Rehearse(Attack attack, const PolicySpec& policy, const Duel& duel) {
  const uint64_t watched_seed = PrivateSeed(duel, 0);
  const bool oblivious = duel.kind == AdversaryKind::kOblivious;
  const SimOptions options = {.seed = oblivious ? PrivateSeed(duel, 1) : watched_seed};
  ASSIGN_OR_RETURN(const PageSequence sequence, Mount(attack, policy, duel, watched_seed));
  ASSIGN_OR_RETURN(const LoadedTrace trace, TraceOfSequence(sequence, duel.page_size));
  ASSIGN_OR_RETURN(const Simulation played, Simulate(trace, policy, duel.pages, options));
  ASSIGN_OR_RETURN(const Tally optimum, SimulateOptimum(trace, duel.pages));
  return static_cast<double>(played.tally.misses()) / optimum.misses();
}

// A later attack has to be clearly better, so that chance does not decide between equals.
absl::StatusOr<Attack> ChooseAttack(const PolicySpec& policy, const Duel& duel) {
  constexpr double kMargin = 1.1;
  std::vector<Attack> attacks = {Attack::kChase, Attack::kPrimedChase};
  if (duel.kind == AdversaryKind::kOblivious) {
    attacks.insert(attacks.end(), {Attack::kCycle, Attack::kShiftingLoops});
  }
  Attack best = attacks.front();
  double best_ratio = 0;
  for (const Attack attack : attacks) {
    ASSIGN_OR_RETURN(const double ratio, Rehearse(attack, policy, duel));
    if (ratio <= best_ratio * kMargin) continue;
    best = attack;
    best_ratio = ratio;
  }
  return best;
}

// An online adversary can foresee a policy that ignores its seed, and then serves as the optimum.
absl::StatusOr<uint64_t> AdversaryMisses(Attack attack, const PolicySpec& policy, const Duel& duel,
                                         const DuelOutcome& outcome) {
  const uint64_t optimum = outcome.report.results.front().optimum.misses();
  if (duel.kind != AdversaryKind::kAdaptiveOnline) return optimum;
  ASSIGN_OR_RETURN(const PageSequence forecast, Mount(attack, policy, duel, PrivateSeed(duel, 0)));
  if (forecast == outcome.sequence) return optimum;
  return ServeOnline(outcome.sequence, duel.pages, PrivateSeed(duel, 2), duel.warmup);
}

absl::StatusOr<Report> ReportOnSequence(const PageSequence& sequence, const Duel& duel) {
  ASSIGN_OR_RETURN(const LoadedTrace trace, TraceOfSequence(sequence, duel.page_size));
  ASSIGN_OR_RETURN(Report report, Compare(trace, {.policies = {duel.policy},
                                                  .sizes = {duel.pages},
                                                  .warmup = duel.warmup,
                                                  .seed = duel.seed}));
  RETURN_IF_ERROR(StatusOfFailures(report));
  report.command = "adversary";
  const uint64_t telling_length = 4 * uint64_t{duel.pages} * duel.pages;
  if (duel.accesses < telling_length && duel.warmup == 0) {
    report.warnings.push_back(
        absl::StrCat("the optimum's cold misses hold the ratio down; it nears k only beyond ",
                     telling_length, " accesses, or with --warmup"));
  }
  return report;
}

Figure::Value FigureOrNone(std::optional<double> value) {
  return value.has_value() ? Figure::Value(*value) : Figure::Value();
}

}  // namespace

absl::StatusOr<DuelOutcome> PlayAdversary(const Duel& duel) {
  ASSIGN_OR_RETURN(const PolicySpec policy, PolicySpec::Parse(duel.policy));
  ASSIGN_OR_RETURN(const Attack attack, ChooseAttack(policy, duel));
  const bool oblivious = duel.kind == AdversaryKind::kOblivious;
  DuelOutcome outcome;
  ASSIGN_OR_RETURN(outcome.sequence,
                   Mount(attack, policy, duel, oblivious ? PrivateSeed(duel, 0) : duel.seed));
  ASSIGN_OR_RETURN(outcome.report, ReportOnSequence(outcome.sequence, duel));
  ASSIGN_OR_RETURN(const uint64_t own_misses, AdversaryMisses(attack, policy, duel, outcome));

  Result& result = outcome.report.results.front();
  const KnownBound bound = BoundOf(policy, duel.kind, duel.pages);
  result.figures = {
      {"adversary.kind", std::string(kAdversaryNames[static_cast<int>(duel.kind)])},
      {"adversary.attack", std::string(kAttackNames[static_cast<int>(attack)])},
      {"adversary.own_misses", own_misses},
      {"adversary.ratio", FigureOrNone(Ratio(result.tally.misses(), own_misses))},
      {"adversary.bound", FigureOrNone(bound.ratio)},
      {"adversary.known_bound", bound.formula},
  };
  return outcome;
}

absl::Status SaveSequence(const PageSequence& sequence, uint32_t page_size,
                          const TraceDestination& destination) {
  auto page = sequence.begin();
  const auto next = [&]() -> std::optional<Request> {
    if (page == sequence.end()) return std::nullopt;
    return Request{.first_page = *page++};
  };
  return WriteTrace(next, page_size, destination);
}

}  // namespace libcache::replay
