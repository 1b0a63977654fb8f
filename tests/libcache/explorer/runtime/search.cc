// Pruning. Say that all schedules which switch from thread A to B before A's step s have been run,
// and that in none of them did any thread, before A resumed, touch what s touches (two reads
// aside). Then s commutes with all that they do, and the same switch after s gives the same runs
// again, within the same bounds. So the search skips ahead to just after the next step that does
// conflict, or that wakes a thread. This assumes that atomic operations order all other accesses to
// shared memory.
#include "tests/libcache/explorer/runtime/search.h"

#include <algorithm>
#include <array>
#include <random>
#include <unordered_map>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace libcache::explorer {
namespace {

class FixedSwitches final : public Strategy {
 public:
  explicit FixedSwitches(std::span<const Switch> switches) : left_(switches) {}

  size_t Choose(size_t step, std::span<const int> threads, bool /*preemptive*/) override {
    if (left_.empty() || left_.front().step != step) return 0;
    const size_t option = left_.front().option;
    if (option >= threads.size()) return 0;
    left_ = left_.subspan(1);
    return option;
  }

  bool used_all() const { return left_.empty(); }

 private:
  std::span<const Switch> left_;
};

class RandomPriorities final : public Strategy {
 public:
  explicit RandomPriorities(uint64_t seed)
      : random_(~seed),
        steps_per_preemption_(uint64_t{4} << random_() % 7),
        expires_timeouts_(random_() % 3 == 0) {
    for (int& priority : priorities_) priority = random_() % 1000;
  }

  size_t Choose(size_t /*step*/, std::span<const int> threads, bool preemptive) override {
    if (preemptive) {
      if (threads.size() == 1 || random_() % steps_per_preemption_ != 0) return 0;
      priorities_[threads[0]] = --lowest_;
    }
    const auto priority_of = [&](int thread) { return priorities_[thread]; };
    return std::ranges::max_element(threads, {}, priority_of) - threads.begin();
  }

  bool ExpiresTimeout() override { return expires_timeouts_ && random_() % 200 == 0; }

 private:
  std::mt19937_64 random_;
  const uint64_t steps_per_preemption_;
  const bool expires_timeouts_;
  std::array<int, kMaxThreads> priorities_;
  int lowest_ = 0;
};

// What the others touched while one thread was preempted at one step.
class Footprint {
 public:
  explicit Footprint(size_t step) : step_(step) {}

  void Add(std::span<const Step> steps) {
    for (const Step& step : steps.subspan(step_ + 1)) {
      if (step.thread == steps[step_].thread) break;
      written_[WordOf(step)] |= step.effect != Effect::kRead;
    }
  }

  bool CommutesWith(const Step& step) const {
    if (step.effect == Effect::kUnknown) return false;
    const auto found = written_.find(WordOf(step));
    return found == written_.end() || (!found->second && step.effect == Effect::kRead);
  }

 private:
  // Atomics of different sizes may overlap.
  static uintptr_t WordOf(const Step& step) { return step.address / 8; }

  size_t step_;
  std::unordered_map<uintptr_t, bool> written_;
};

class DepthFirstSearch {
 public:
  DepthFirstSearch(const Program& program, const Bounds& bounds)
      : program_(program), bounds_(bounds) {}

  // Runs the current switches, and each way to add later ones. Returns false to end the search.
  bool Visit(int preemptions_left, int detours_left) {
    const Outcome outcome = RunWithSwitches(program_, finding_.switches);
    finding_.failure = outcome.failure;
    if (++finding_.schedules == bounds_.max_schedules || !finding_.failure.empty()) return false;
    for (Footprint* footprint : open_) footprint->Add(outcome.steps);
    if (preemptions_left == 0 && detours_left == 0) return true;

    const std::vector<Step> steps(outcome.steps.begin(), outcome.steps.end());
    std::vector<std::optional<Footprint>> covered;  // By option.
    const size_t first = finding_.switches.empty() ? 0 : finding_.switches.back().step + 1;
    for (size_t at = first; at < steps.size(); ++at) {
      const Step& step = steps[at];
      if (!step.preemptive || covered.size() != step.options) covered.assign(step.options, {});
      for (size_t option = 1; option < step.options; ++option) {
        if (!step.preemptive) {
          if (detours_left > 0 && !Try({at, option}, preemptions_left, detours_left - 1)) {
            return false;
          }
        } else if (preemptions_left > 0) {
          if (!covered[option]) {
            open_.push_back(&covered[option].emplace(at));
            if (!Try({at, option}, preemptions_left - 1, detours_left)) return false;
            open_.pop_back();
          }
          if (!bounds_.prune || !covered[option]->CommutesWith(step)) covered[option].reset();
        }
      }
    }
    return true;
  }

  const Finding& finding() const { return finding_; }

 private:
  bool Try(const Switch& next, int preemptions_left, int detours_left) {
    finding_.switches.push_back(next);
    if (!Visit(preemptions_left, detours_left)) return false;
    finding_.switches.pop_back();
    return true;
  }

  const Program& program_;
  const Bounds bounds_;
  Finding finding_;
  std::vector<Footprint*> open_;  // One for each preemption among the current switches.
};

}  // namespace

std::string FormatSwitches(const std::vector<Switch>& switches) {
  std::string text;
  for (const Switch& entry : switches) {
    absl::StrAppend(&text, text.empty() ? "" : ",", entry.step, ".", entry.option);
  }
  return text;
}

std::optional<std::vector<Switch>> ParseSwitches(std::string_view text) {
  std::vector<Switch> switches;
  for (const auto entry : absl::StrSplit(std::string(text), ',', absl::SkipEmpty())) {
    const std::pair<std::string, std::string> parts = absl::StrSplit(entry, '.');
    Switch& parsed = switches.emplace_back();
    if (!absl::SimpleAtoi(parts.first, &parsed.step) ||
        !absl::SimpleAtoi(parts.second, &parsed.option)) {
      return std::nullopt;
    }
  }
  return switches;
}

Outcome RunWithSwitches(const Program& program, const std::vector<Switch>& switches, bool verbose) {
  FixedSwitches strategy(switches);
  Outcome outcome = RunSchedule(program, strategy, verbose);
  if (!strategy.used_all()) {
    outcome.failure.insert(0, "the switches do not fit: another build, or nondeterminism\n");
  }
  return outcome;
}

Outcome RunWithSeed(const Program& program, uint64_t seed, bool verbose) {
  RandomPriorities strategy(seed);
  return RunSchedule(program, strategy, verbose);
}

Finding Search(const Program& program, const Bounds& bounds) {
  DepthFirstSearch search(program, bounds);
  search.Visit(bounds.preemptions, bounds.detours);
  return search.finding();
}

}  // namespace libcache::explorer
