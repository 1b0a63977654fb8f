// Pruning. Say that all schedules which preempt a thread before its step s have been run, and that
// in none of them did the others, before it resumed, touch what s touches (two reads aside). Then
// s commutes with all that they do, and preempting after s gives the same runs again, within the
// same bounds. So the search skips ahead to just after the next step that does conflict, or that
// wakes a thread. This assumes that atomic operations order all other accesses to shared memory.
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
  explicit DepthFirstSearch(const Program& program) : program_(program) {}

  // Runs the current switches, and each way to add later ones. Returns false at a failure.
  bool Visit(const Bounds& left) {
    const Outcome outcome = RunWithSwitches(program_, finding_.switches);
    ++finding_.schedules;
    finding_.failure = outcome.failure;
    if (!finding_.failure.empty()) return false;
    for (Footprint* footprint : open_) footprint->Add(outcome.steps);
    if (left.preemptions == 0 && left.detours == 0) return true;

    const std::vector<Step> steps(outcome.steps.begin(), outcome.steps.end());
    std::optional<Footprint> covered;
    const size_t first = finding_.switches.empty() ? 0 : finding_.switches.back().step + 1;
    for (size_t at = first; at < steps.size(); ++at) {
      const Step& step = steps[at];
      if (!step.preemptive) {
        covered.reset();
        if (left.detours == 0) continue;
        if (!Branch(at, step, {left.preemptions, left.detours - 1, left.prune})) return false;
      } else if (left.preemptions > 0) {
        if (!covered) {
          open_.push_back(&covered.emplace(at));
          if (!Branch(at, step, {left.preemptions - 1, left.detours, left.prune})) return false;
          open_.pop_back();
        }
        if (!left.prune || !covered->CommutesWith(step)) covered.reset();
      }
    }
    return true;
  }

  const Finding& finding() const { return finding_; }

 private:
  bool Branch(size_t at, const Step& step, const Bounds& left) {
    for (size_t option = 1; option < step.options; ++option) {
      finding_.switches.push_back({at, option});
      if (!Visit(left)) return false;
      finding_.switches.pop_back();
    }
    return true;
  }

  const Program& program_;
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
  DepthFirstSearch search(program);
  search.Visit(bounds);
  return search.finding();
}

}  // namespace libcache::explorer
