// The cache under the explorer. docs/testing.md describes the environment variables.
#include <fnmatch.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <stdexcept>
#include <string>

#include "tests/libcache/explorer/model/scenarios.h"
#include "tests/libcache/explorer/runtime/search.h"

namespace libcache::explorer {
namespace {

std::string Setting(const std::string& name, const char* fallback = "") {
  const char* value = std::getenv(("LIBCACHE_EXPLORE_" + name).c_str());
  return value != nullptr ? value : fallback;
}

std::pair<uint64_t, uint64_t> TwoNumbers(const std::string& name, char between,
                                         const char* fallback) {
  const std::string text = Setting(name, fallback);
  const size_t at = text.find(between);
  if (at == std::string::npos) throw std::invalid_argument(name + " is not like " + fallback);
  return {std::stoull(text), std::stoull(text.substr(at + 1))};
}

bool InShard(uint64_t index) {
  const auto [shard, shards] = TwoNumbers("SHARD", '/', "0/1");
  if (shard >= shards) throw std::invalid_argument("shards count from 0");
  return index % shards == shard;
}

// Counts schedules and failures, and reports each failure.
class Tally {
 public:
  ~Tally() {
    std::printf("%lu scenarios, %lu schedules, %lu failures\n", scenarios_, schedules_, failures_);
  }

  void Add(uint64_t schedules, const std::string& failure, const std::string& replay) {
    ++scenarios_;
    schedules_ += schedules;
    if (failure.empty()) return;
    ++failures_;
    ADD_FAILURE() << "LIBCACHE_EXPLORE_REPLAY=" << replay << "\n" << failure;
  }

  void AddSearch(const Pair& pair, const Bounds& bounds) {
    const Finding finding = Search(pair.program, bounds);
    Add(finding.schedules, finding.failure, pair.name + ":" + FormatSwitches(finding.switches));
  }

  bool full() const { return failures_ >= max_failures_; }
  uint64_t schedules() const { return schedules_; }

 private:
  const uint64_t max_failures_ = std::stoull(Setting("MAX_FAILURES", "5"));
  uint64_t scenarios_ = 0;
  uint64_t schedules_ = 0;
  uint64_t failures_ = 0;
};

// Pairs spread evenly over the list, until about `budget` schedules have run.
void SearchShare(const std::vector<Pair>& pairs, const Bounds& bounds, uint64_t budget) {
  constexpr size_t kStride = 7919;  // A prime, so it reaches every pair.
  Tally tally;
  for (size_t i = 1; i <= pairs.size() && tally.schedules() < budget && !tally.full(); ++i) {
    tally.AddSearch(pairs[i * kStride % pairs.size()], bounds);
  }
}

TEST(Schedules, OfPairs) {
  const std::vector<Pair> pairs = AllPairs();
  const std::string pattern = Setting("PAIRS");
  if (pattern.empty()) {
    SearchShare(pairs, {.preemptions = 0}, UINT64_MAX);
    SearchShare(pairs, {.preemptions = 1}, 30'000);
    SearchShare(pairs, {.preemptions = 2, .max_schedules = 2'000}, 10'000);
    return;
  }
  const Bounds bounds = {.preemptions = std::stoi(Setting("PREEMPTIONS", "2")),
                         .detours = std::stoi(Setting("DETOURS", "0"))};
  Tally tally;
  size_t matches = 0;
  for (const Pair& pair : pairs) {
    if (tally.full() || fnmatch(pattern.c_str(), pair.name.c_str(), FNM_EXTMATCH) != 0) continue;
    if (InShard(matches++)) tally.AddSearch(pair, bounds);
  }
  EXPECT_GT(matches, 0U) << "no pair is called " << pattern;
}

TEST(Schedules, OfSamples) {
  const auto [first, end] = TwoNumbers("SEEDS", '-', "0-5000");
  Tally tally;
  for (uint64_t seed = first; seed < end && !tally.full(); ++seed) {
    if (!InShard(seed)) continue;
    tally.Add(1, RunWithSeed(Sample(seed), seed).failure, std::to_string(seed));
  }
}

Outcome Replay(const std::string& replay) {
  const size_t colon = replay.rfind(':');
  if (colon == std::string::npos) {
    const uint64_t seed = std::stoull(replay);
    return RunWithSeed(Sample(seed), seed, /*verbose=*/true);
  }
  const std::vector<Pair> pairs = AllPairs();
  const auto pair = std::ranges::find(pairs, replay.substr(0, colon), &Pair::name);
  const auto switches = ParseSwitches(replay.substr(colon + 1));
  if (pair == pairs.end() || !switches) throw std::invalid_argument("cannot replay " + replay);
  return RunWithSwitches(pair->program, *switches, /*verbose=*/true);
}

TEST(Schedules, Replay) {
  if (Setting("REPLAY").empty()) GTEST_SKIP() << "LIBCACHE_EXPLORE_REPLAY is not set";
  const Outcome outcome = Replay(Setting("REPLAY"));
  std::printf("fingerprint %lu\n", outcome.fingerprint);
  EXPECT_TRUE(outcome.failure.empty()) << outcome.failure;
}

uint64_t FingerprintInNewProcess(uint64_t seed) {
  const std::string command = "LIBCACHE_EXPLORE_REPLAY=" + std::to_string(seed) + " /proc/" +
                              std::to_string(getpid()) + "/exe --gtest_filter=Schedules.Replay";
  FILE* const output = popen(command.c_str(), "r");
  uint64_t fingerprint = 0;
  for (std::array<char, 1024> line; std::fgets(line.data(), line.size(), output) != nullptr;) {
    std::sscanf(line.data(), "fingerprint %lu", &fingerprint);
  }
  pclose(output);
  return fingerprint;
}

TEST(Schedules, RepeatStepForStepWhateverRanBefore) {
  std::vector<uint64_t> fingerprints(100);
  const auto run = [](uint64_t seed) { return RunWithSeed(Sample(seed), seed).fingerprint; };
  for (size_t seed = 0; seed < fingerprints.size(); ++seed) fingerprints[seed] = run(seed);
  EXPECT_EQ(std::set(fingerprints.begin(), fingerprints.end()).size(), fingerprints.size());
  for (size_t seed = fingerprints.size(); seed-- > 0;) EXPECT_EQ(run(seed), fingerprints[seed]);
  for (const size_t seed : {3, 50, 99})
    EXPECT_EQ(FingerprintInNewProcess(seed), fingerprints[seed]);
}

}  // namespace
}  // namespace libcache::explorer
