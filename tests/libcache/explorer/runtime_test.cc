// The explorer itself, on toy programs with and without planted bugs.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <random>
#include <set>
#include <thread>

#include "tests/libcache/explorer/runtime/scheduler.h"
#include "tests/libcache/explorer/runtime/search.h"

namespace libcache::explorer {
namespace {

using testing::HasSubstr;

void RaceToys(const std::function<void()>& first, const std::function<void()>& second) {
  std::thread b(second);
  std::thread a(first);
  SetRacing(true);
  Settle();
  a.join();
  b.join();
}

void LoseUpdate() {
  std::atomic<int> count = 0;
  const auto add = [&] { count.store(count.load() + 1); };
  RaceToys(add, add);
  if (count != 2) Fail("lost update");
}

void SignalOnce(bool rechecks) {
  std::atomic<uint32_t> ready = 0;
  std::atomic<uint32_t> unrelated = 0;
  std::atomic<uint32_t>* const word = rechecks ? &ready : &unrelated;
  RaceToys(
      [&] {
        if (ready == 0) syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, 0, nullptr);
      },
      [&] {
        ready = 1;
        syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1);
      });
}

TEST(Explorer, FindsALostUpdateAndReplaysIt) {
  EXPECT_EQ(Search(LoseUpdate, {.preemptions = 0}).failure, "");
  const Finding finding = Search(LoseUpdate, {.preemptions = 1});
  EXPECT_EQ(finding.failure, "lost update");
  const auto switches = ParseSwitches(FormatSwitches(finding.switches));
  EXPECT_EQ(RunWithSwitches(LoseUpdate, switches.value()).failure, "lost update");
  EXPECT_THAT(RunWithSwitches(LoseUpdate, {{1000, 1}}).failure, HasSubstr("do not fit"));
}

TEST(Explorer, SomeSeedsFindALostUpdate) {
  int failures = 0;
  for (int seed = 0; seed < 200; ++seed) failures += !RunWithSeed(LoseUpdate, seed).failure.empty();
  EXPECT_GT(failures, 0);
  EXPECT_LT(failures, 200);
}

TEST(Explorer, ReportsALostWakeUpAsADeadlock) {
  EXPECT_THAT(Search([] { SignalOnce(false); }, {}).failure, HasSubstr("deadlock"));
  EXPECT_EQ(Search([] { SignalOnce(true); }, {.detours = 2}).failure, "");
}

TEST(Explorer, FindsABugThatNeedsTwoPreemptions) {
  const auto program = [] {
    std::atomic<int> a = 0;
    std::atomic<int> b = 0;
    RaceToys(
        [&] {
          a = 1;
          a = 0;
          if (b == 1) Fail("both");
        },
        [&] {
          b = a.load();
          b = 0;
        });
  };
  EXPECT_EQ(Search(program, {.preemptions = 1}).failure, "");
  EXPECT_EQ(Search(program, {.preemptions = 2}).failure, "both");
}

TEST(Explorer, SurvivesCrashesAndLivelocks) {
  EXPECT_THAT(RunWithSeed([] { std::abort(); }, 0).failure, HasSubstr("abort"));
  EXPECT_THAT(RunWithSeed([] { __builtin_trap(); }, 0).failure, HasSubstr("fault"));
  const auto spin = [] {
    for (const std::atomic<bool> done = false; !done;) continue;
  };
  EXPECT_THAT(RunWithSeed(spin, 0).failure, HasSubstr("livelock"));
  const auto use_after_delete = [] {
    auto owner = std::make_unique<std::atomic<int>>();
    RaceToys([word = owner.get()] { ++*word; }, [&] { owner.reset(); });
  };
  EXPECT_THAT(Search(use_after_delete, {}).failure, HasSubstr("deleted memory"));
}

TEST(Explorer, GivesFreshGlobalsAndThreadLocalsAndVirtualTime) {
  static int exits = 0;
  struct Local {
    int value = 7;
    ~Local() { ++exits; }
  };
  const auto use = [] {
    thread_local Local local;
    ++local.value;
    std::this_thread::sleep_for(std::chrono::hours(1));
    if (local.value != 8) Fail("shared thread-local");
  };
  const auto program = [&] {
    const auto start = std::chrono::steady_clock::now();
    RaceToys(use, use);
    if (exits != 2) Fail("wrong count of exits");
    if (std::chrono::steady_clock::now() - start != std::chrono::hours(1)) Fail("wrong time");
  };
  EXPECT_EQ(Search(program, {.detours = 1}).failure, "");
  EXPECT_EQ(exits, 0);
}

// Three threads load and store at random. Returns each distinct set of values that they can load.
std::set<uint64_t> ResultsOfRandomToy(int seed, bool prune, uint64_t& schedules) {
  std::vector<uint64_t> results;
  results.reserve(1 << 20);  // The schedules must not allocate it.
  const auto program = [&] {
    std::array<std::atomic<int>, 5> words = {};
    std::array<uint64_t, 3> loaded = {};
    const auto run = [&](int thread) {
      std::mt19937 random(3 * seed + thread);
      for (int i = 0; i < 4; ++i) {
        std::atomic<int>& word = words[random() % words.size()];
        if (random() % 2 == 0) {
          word = 4 * thread + i + 1;
        } else {
          loaded[thread] = 16 * loaded[thread] + word;
        }
      }
    };
    std::thread third(run, 2);
    RaceToys([&] { run(0); }, [&] { run(1); });
    third.join();
    results.push_back(loaded[0] << 32 | loaded[1] << 16 | loaded[2]);
  };
  schedules += Search(program, {.preemptions = 2, .detours = seed % 2, .prune = prune}).schedules;
  return {results.begin(), results.end()};
}

TEST(Explorer, PruningLosesNoResult) {
  uint64_t pruned = 0;
  uint64_t all = 0;
  for (int seed = 0; seed < 60; ++seed) {
    EXPECT_EQ(ResultsOfRandomToy(seed, true, pruned), ResultsOfRandomToy(seed, false, all)) << seed;
  }
  EXPECT_LT(pruned, all * 3 / 4);
}

}  // namespace
}  // namespace libcache::explorer
