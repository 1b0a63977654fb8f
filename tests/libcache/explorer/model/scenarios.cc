#include "tests/libcache/explorer/model/scenarios.h"

#include <algorithm>
#include <optional>
#include <random>
#include <thread>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/model/driver.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

constexpr Call kLoad = {"load", Kind::kRead, 0, kInitialCells};
constexpr Call kFill = {"fill", Kind::kWrite, 0, kInitialCells};
constexpr Call kFillTail = {"fill-tail", Kind::kWrite, kPageCells, kInitialCells - kPageCells};
constexpr Call kStartLoad = {"start-load", Kind::kPrefetch};
constexpr Call kStartWrite = {"start-write", Kind::kWriteBack};
// In a cache of three pages that holds two, this evicts the older.
constexpr Call kEvictOne = {"evict-one", Kind::kEvict, 0, 2 * kPageCells};

// How the file's pages stand when the race starts.
struct PageState {
  const char* name;
  const char* policy;
  int stored_cells;
  std::vector<Call> before;
  // A third thread's call, whose first transfer is in flight.
  std::optional<Call> meanwhile = {};
};

const auto kPageStates = std::to_array<PageState>({
    {"absent", "lru", kInitialCells, {}},
    {"clean", "adaptive", kInitialCells, {kLoad}},
    {"dirty", "adaptive", kInitialCells, {kFill}},
    {"dirty-tail", "clock", kInitialCells, {kLoad, kFillTail}},
    {"new", "clock", 0, {kFill}},
    {"reading", "lru", kInitialCells, {}, kLoad},
    {"prefetching", "clock", kInitialCells, {}, kStartLoad},
    {"writing", "clock", kInitialCells, {kFill}, kStartWrite},
    {"evicted-head", "fifo", kInitialCells, {kFill}, kEvictOne},
    {"evicted-tail",
     "fifo",
     kInitialCells,
     {kFillTail, {"load-head", Kind::kRead, 0, 1}},
     kEvictOne},
    {"evicted-new", "fifo", 0, {kFill}, kEvictOne},
});

// The cache's own timeouts are longer, and are for trouble that pairs do not have.
constexpr Time kPromptly = std::chrono::milliseconds(20);

bool Suits(const Call& call, const PageState& state) {
  if (call.Is(Kind::kOutsideWrite) && state.stored_cells != kInitialCells) return false;
  return std::ranges::all_of(state.before, [&](const Call& c) { return AreCompatible(call, c); });
}

// Returns the thread that is left in the disk, if any.
std::jthread Prepare(Driver& driver, const PageState& state) {
  for (const Call& call : state.before) driver.Run(call);
  Settle();
  if (!state.meanwhile) return {};
  driver.disk().Hold(true);
  std::jthread thread([&driver, &call = *state.meanwhile] { driver.Run(call); });
  const Time limit = Now() + kPromptly;
  for (Settle(); !driver.disk().busy() && Now() < limit; Settle()) {
    Sleep(std::chrono::milliseconds(1));
  }
  return thread;
}

// The first list starts first. Returns how long they took.
Time Race(Driver& driver, const std::vector<std::vector<Call>>& lists) {
  const Time start = Now();
  Time end = start;
  std::vector<std::jthread> threads;
  for (auto list = lists.rbegin(); list != lists.rend(); ++list) {
    threads.emplace_back([&, &calls = *list] {
      for (const Call& call : calls) driver.Run(call);
      end = Now();
    });
  }
  SetRacing(true);
  Settle();
  threads.clear();
  return end - start;
}

void RunPair(const PageState& state, const Call& first, const Call& second) {
  Driver driver({.capacity = 3 * kPageBytes,
                 .policy = state.policy,
                 .shards = 1,
                 .dirty_low = 1,
                 .dirty_high = 1},
                {}, state.stored_cells);
  std::jthread third = Prepare(driver, state);
  if (state.meanwhile && !driver.disk().busy()) Fail("the set-up started no transfer");
  driver.disk().Hold(false);
  const Time took = Race(driver, {{first}, {second}});
  third = {};
  Settle();
  SetRacing(false);
  // A guard's holder may be held back for a writer that waits for that very guard.
  if (took >= kPromptly && !first.Is(Kind::kPinThenUse) && !second.Is(Kind::kPinThenUse)) {
    Fail("lost wake-up: a call returned only after a timeout");
  }
  driver.Finish();
}

std::vector<std::vector<Call>> DrawCalls(std::mt19937_64& random, const PageState& state) {
  // A short menu makes the same calls meet again and again.
  std::vector<Call> menu;
  for (const size_t size = 3 + random() % 12; menu.size() < size;) {
    menu.push_back(kCalls[random() % kCalls.size()]);
  }
  std::vector<std::vector<Call>> lists(3);
  std::vector<Call> drawn;
  for (int draws = 6 + random() % 10; draws > 0; --draws) {
    const Call& call = menu[random() % menu.size()];
    const auto compatible = [&](const Call& other) { return AreCompatible(call, other); };
    if (!Suits(call, state) || !std::ranges::all_of(drawn, compatible)) continue;
    // Little happens after a Close, so it comes late.
    if (call.Is(Kind::kClose) && draws > 3) continue;
    drawn.push_back(call);
    lists[draws % lists.size()].push_back(call);
  }
  return lists;
}

DiskFaults DrawFaults(std::mt19937_64& random) {
  if (random() % 3 == 0) return {};
  const auto maybe = [&](int percent) { return random() % 3 == 0 ? percent : 0; };
  return {maybe(10), maybe(30), maybe(20), maybe(15), maybe(25), maybe(15)};
}

void RunSample(uint64_t seed) {
  std::mt19937_64 random(seed);
  const PageState& state = kPageStates[random() % kPageStates.size()];
  const uint32_t shards = random() % 4 == 0 ? 2 : 1;
  const bool hook = random() % 4 == 0;
  const double dirty_high = random() % 2 == 0 ? 1 : 0.5;
  Driver driver(
      {.capacity = (2 + random() % 4) * kPageBytes,
       .policy = std::array{"adaptive", "lru", "clock", "s3fifo"}[random() % 4],
       .shards = shards,
       .seed = seed,
       .dirty_low = random() % 2 == 0 ? dirty_high : 0,
       .dirty_high = dirty_high},
      {.write_through = random() % 5 == 0, .read_ahead = random() % 4 == 0 ? 2 * kPageBytes : 0},
      state.stored_cells, hook);
  std::jthread third = Prepare(driver, state);
  const DiskFaults faults = DrawFaults(random);
  driver.disk().SetFaults(faults, random());
  driver.disk().Hold(false);
  Race(driver, DrawCalls(random, state));
  third = {};
  // The race goes on, so that background work meets the last calls and the destructors.
  driver.Finish();
}

}  // namespace

std::vector<Pair> AllPairs() {
  std::vector<Pair> pairs;
  for (const PageState& state : kPageStates) {
    for (const Call& first : kCalls) {
      for (const Call& second : kCalls) {
        if (!Suits(first, state) || !Suits(second, state) || !AreCompatible(first, second))
          continue;
        pairs.push_back({absl::StrCat(state.name, ":", first.name, ":", second.name),
                         [&] { RunPair(state, first, second); }});
      }
    }
  }
  return pairs;
}

Program Sample(uint64_t seed) {
  return [seed] { RunSample(seed); };
}

}  // namespace libcache::explorer
