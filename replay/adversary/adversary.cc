#include "replay/adversary/adversary.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/page_key.h"
#include "plugins/support/status_macros.h"
#include "replay/compare/compare.h"
#include "replay/sim/simulate.h"
#include "replay/store/trace_builder.h"

namespace libcache::replay {
namespace {

enum class Attack : uint8_t { kChase, kPrimedChase, kCycle, kShiftingLoops };
constexpr const char* kAttackNames[] = {"chase", "primed-chase", "cycle", "shifting-loops"};

// Seeds that tell the adversary nothing about the policy's.
uint64_t PrivateSeed(const AdversaryOptions& options, uint64_t purpose) {
  return HashKey(~options.seed) + purpose;
}

// A chase follows an instance with `followed_seed`.
absl::StatusOr<PageSequence> SequenceOf(Attack attack, const PolicySpec& policy,
                                        const AdversaryOptions& options, uint64_t followed_seed) {
  constexpr uint32_t kPrimingUses = 4;
  if (attack == Attack::kCycle) return CycleOverPages(options.pages, options.accesses);
  if (attack == Attack::kShiftingLoops) return ShiftingLoops(options.pages, options.accesses);
  return ChaseAbsentPage(policy, options.pages, options.accesses, followed_seed,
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
absl::StatusOr<double> Rehearse(Attack attack, const PolicySpec& policy,
                                const AdversaryOptions& options) {
  const uint64_t followed_seed = PrivateSeed(options, 0);
  const bool oblivious = options.kind == AdversaryKind::kOblivious;
  const SimOptions sim = {.seed = oblivious ? PrivateSeed(options, 1) : followed_seed};
  ASSIGN_OR_RETURN(const PageSequence sequence, SequenceOf(attack, policy, options, followed_seed));
  ASSIGN_OR_RETURN(const LoadedTrace trace, TraceOfSequence(sequence, options.page_size));
  ASSIGN_OR_RETURN(const Simulation played, Simulate(trace, policy, options.pages, sim));
  ASSIGN_OR_RETURN(const Tally optimum, SimulateOptimum(trace, options.pages));
  return static_cast<double>(played.tally.misses()) / optimum.misses();
}

// A later attack has to be clearly better, so that chance does not decide between equals.
absl::StatusOr<Attack> ChooseAttack(const PolicySpec& policy, const AdversaryOptions& options) {
  constexpr double kMargin = 1.1;
  std::vector<Attack> attacks = {Attack::kChase, Attack::kPrimedChase};
  if (options.kind == AdversaryKind::kOblivious) {
    attacks.insert(attacks.end(), {Attack::kCycle, Attack::kShiftingLoops});
  }
  Attack best = attacks.front();
  double best_ratio = 0;
  for (const Attack attack : attacks) {
    ASSIGN_OR_RETURN(const double ratio, Rehearse(attack, policy, options));
    if (ratio <= best_ratio * kMargin) continue;
    best = attack;
    best_ratio = ratio;
  }
  return best;
}

// An online adversary can foresee a policy that ignores its seed, and then serves as the optimum.
absl::StatusOr<uint64_t> AdversaryMisses(Attack attack, const PolicySpec& policy,
                                         const AdversaryOptions& options,
                                         const AdversaryOutcome& outcome) {
  const uint64_t optimum = outcome.report.results.front().optimum.misses();
  if (options.kind != AdversaryKind::kAdaptiveOnline) return optimum;
  ASSIGN_OR_RETURN(const PageSequence forecast,
                   SequenceOf(attack, policy, options, PrivateSeed(options, 0)));
  if (forecast == outcome.sequence) return optimum;
  return ServeOnline(outcome.sequence, options.pages, PrivateSeed(options, 2), options.warmup);
}

absl::StatusOr<Report> ReportOnSequence(const PageSequence& sequence,
                                        const AdversaryOptions& options) {
  ASSIGN_OR_RETURN(const LoadedTrace trace, TraceOfSequence(sequence, options.page_size));
  ASSIGN_OR_RETURN(Report report, Compare(trace, {.policies = {options.policy},
                                                  .sizes = {options.pages},
                                                  .warmup = options.warmup,
                                                  .seed = options.seed}));
  RETURN_IF_ERROR(StatusOfFailures(report));
  report.command = "adversary";
  const uint64_t telling_length = 4 * uint64_t{options.pages} * options.pages;
  if (options.accesses < telling_length && options.warmup == 0) {
    report.warnings.push_back(
        absl::StrCat("the optimum's cold misses hold the ratio down; it nears k only beyond ",
                     telling_length, " accesses, or with --warmup"));
  }
  return report;
}

}  // namespace

absl::StatusOr<AdversaryOutcome> PlayAdversary(const AdversaryOptions& options) {
  ASSIGN_OR_RETURN(const PolicySpec policy, PolicySpec::Parse(options.policy));
  ASSIGN_OR_RETURN(const Attack attack, ChooseAttack(policy, options));
  const bool oblivious = options.kind == AdversaryKind::kOblivious;
  AdversaryOutcome outcome;
  ASSIGN_OR_RETURN(
      outcome.sequence,
      SequenceOf(attack, policy, options, oblivious ? PrivateSeed(options, 0) : options.seed));
  ASSIGN_OR_RETURN(outcome.report, ReportOnSequence(outcome.sequence, options));
  ASSIGN_OR_RETURN(const uint64_t own_misses, AdversaryMisses(attack, policy, options, outcome));

  Result& result = outcome.report.results.front();
  const KnownBound bound = BoundOf(policy, options.kind, options.pages);
  result.extra_fields = {
      {"adversary.kind", std::string(kAdversaryNames[static_cast<int>(options.kind)])},
      {"adversary.attack", std::string(kAttackNames[static_cast<int>(attack)])},
      {"adversary.own_misses", own_misses},
      {"adversary.ratio", ValueIfAny(Ratio(result.tally.misses(), own_misses))},
      {"adversary.bound", ValueIfAny(bound.ratio)},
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
