#include "tests/libcache/explorer/runtime/scheduler.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/libcache/explorer/runtime/crashes.h"
#include "tests/libcache/explorer/runtime/fiber.h"
#include "tests/libcache/explorer/runtime/memory.h"

namespace libcache::explorer {
namespace {

constexpr uint64_t kMaxSteps = 400'000;
// A thread that spins is made to yield after this many steps.
constexpr uint64_t kTimeSlice = 2'000;
constexpr Time kYieldTime = std::chrono::microseconds(100);
constexpr Time kStartTime = std::chrono::hours(1);

struct Thread {
  void* (*start)(void*) = nullptr;  // Null while the slot is free.
  void* argument = nullptr;
  bool finished = false;
  bool detached = false;
  std::vector<std::pair<void (*)(void*), void*>> destructors;

  // Of its last Wait.
  const char* reason = nullptr;
  const void* channel = nullptr;
  uint64_t bits = 0;
  Time deadline = kNever;
  bool timed_out = false;
};

// What outlives a schedule.
struct Host {
  Fiber fiber;
  std::vector<Fiber> fibers;
  std::vector<Step> steps;
};

Host* host = nullptr;

// A global, so that each schedule finds it in this state.
struct {
  Strategy* strategy = nullptr;  // Null outside a schedule.
  bool verbose = false;
  bool racing = false;
  int running = 0;
  std::array<Thread, kMaxThreads> threads;
  std::vector<int> ready;    // The most recently ready first.
  std::vector<int> waiting;  // The longest waiter first.
  Time now = kStartTime;
  uint64_t steps = 0;
  uint64_t slice_end = kTimeSlice;
  uint64_t fingerprint = 0;
  std::string failure;
  std::function<std::string()> describe;
} run;

const char kSettled = 0;

void Record(const void* address, Effect effect, size_t options, bool preemptive) {
  if (!run.racing) return;
  host->steps.push_back({reinterpret_cast<uintptr_t>(address), static_cast<uint8_t>(run.running),
                         effect, static_cast<uint8_t>(options), preemptive});
}

void CountStep(const void* address) {
  if (++run.steps > kMaxSteps) Fail("livelock: the threads keep running, and never finish");
  run.fingerprint = (run.fingerprint + reinterpret_cast<uintptr_t>(address) + run.running) *
                    uint64_t{0x9e3779b97f4a7c15};
  run.fingerprint ^= run.fingerprint >> 32;
}

void MakeReady(int thread) {
  run.ready.insert(run.ready.begin(), thread);
  if (run.racing && !host->steps.empty()) host->steps.back().effect = Effect::kUnknown;
}

void SwitchToReady(size_t index, const char* reason) {
  const int next = run.ready[index];
  run.ready.erase(run.ready.begin() + index);
  if (next == run.running) return;
  if (run.verbose && run.racing) PrintBacktrace(run.running, reason);
  host->fibers[std::exchange(run.running, next)].SwitchTo(host->fibers[next]);
}

// Moves time to the earliest deadline, unless that is after `limit`.
bool ExpireTimeout(Time limit) {
  const auto first = std::ranges::min_element(
      run.waiting, {}, [](int thread) { return run.threads[thread].deadline; });
  if (first == run.waiting.end() || run.threads[*first].deadline >= limit) return false;
  run.now = std::max(run.now, run.threads[*first].deadline);
  run.threads[*first].timed_out = true;
  MakeReady(*first);
  run.waiting.erase(first);
  return true;
}

void ReturnToHost() {
  run.strategy = nullptr;
  host->fibers[run.running].SwitchTo(host->fiber);
}

// The running thread has blocked or finished.
void RunAnother(const char* reason) {
  if (run.ready.empty() && Wake(&kSettled) == 0 && !ExpireTimeout(kNever)) {
    if (run.waiting.empty()) ReturnToHost();
    std::string message = "deadlock:";
    for (const int thread : run.waiting) {
      absl::StrAppend(&message, " thread ", thread, " ", run.threads[thread].reason, ";");
    }
    message.pop_back();
    Fail(message);
  }
  const size_t choice = run.racing ? run.strategy->Choose(host->steps.size(), run.ready, false) : 0;
  Record(nullptr, Effect::kRead, run.ready.size(), false);
  SwitchToReady(choice, reason);
}

void RunThread() {
  Thread& self = run.threads[run.running];
  self.start(self.argument);
  while (!self.destructors.empty()) {
    const auto [destroy, object] = self.destructors.back();
    self.destructors.pop_back();
    destroy(object);
  }
  Touch(&self, Effect::kWrite);
  self.finished = true;
  if (self.detached) self = {};
  Wake(&self);
  RunAnother("exits");
}

Thread& ThreadOf(pthread_t handle) {
  const auto fiber = std::ranges::find(host->fibers, handle, &Fiber::handle);
  if (fiber == host->fibers.end()) Fail("the thread was started outside the schedule");
  return run.threads[fiber - host->fibers.begin()];
}

}  // namespace

bool InSchedule() { return run.strategy != nullptr; }
Time Now() { return run.now; }
int CurrentThread() { return run.running; }

void SetRacing(bool racing) {
  run.racing = racing;
  run.slice_end = run.steps + kTimeSlice;
}

void Touch(const void* address, Effect effect) {
  if (!InSchedule()) return;
  CountStep(address);
  if (run.steps >= run.slice_end) Yield();
  if (!run.racing) return;
  if (run.strategy->ExpiresTimeout()) ExpireTimeout(kNever);
  run.ready.insert(run.ready.begin(), run.running);
  const size_t choice = run.strategy->Choose(host->steps.size(), run.ready, true);
  Record(address, effect, run.ready.size(), true);
  SwitchToReady(choice, "is preempted");
  if (choice != 0) Record(address, effect, 1, false);
}

bool Wait(const char* reason, const void* channel, Time deadline, uint64_t bits) {
  CountStep(nullptr);
  Thread& self = run.threads[run.running];
  self.reason = reason;
  self.channel = channel;
  self.bits = bits;
  self.deadline = deadline;
  self.timed_out = false;
  run.waiting.push_back(run.running);
  RunAnother(reason);
  return !self.timed_out;
}

int Wake(const void* channel, int most, uint64_t bits) {
  int woken = 0;
  std::erase_if(run.waiting, [&](int waiter) {
    const Thread& thread = run.threads[waiter];
    if (woken == most || thread.channel != channel || (thread.bits & bits) == 0) return false;
    MakeReady(waiter);
    ++woken;
    return true;
  });
  return woken;
}

void Sleep(Time duration) { Wait("sleeps", nullptr, run.now + duration); }
void Settle() { Wait("lets the others run", &kSettled); }

void Yield() {
  CountStep(nullptr);
  run.slice_end = run.steps + kTimeSlice;
  if (run.ready.empty() && !ExpireTimeout(run.now + kYieldTime)) {
    run.now += kYieldTime;
    return;
  }
  Record(nullptr, Effect::kRead, 1, false);
  const size_t oldest = run.ready.size() - 1;
  run.ready.push_back(run.running);
  SwitchToReady(oldest, "yields");
}

pthread_t Spawn(void* (*start)(void*), void* argument) {
  const auto slot = std::ranges::find(run.threads, nullptr, &Thread::start);
  if (slot == run.threads.end()) Fail("too many threads for the explorer");
  *slot = {.start = start, .argument = argument};
  const int thread = slot - run.threads.begin();
  host->fibers[thread].Restart(RunThread);
  MakeReady(thread);
  return host->fibers[thread].handle();
}

void Join(pthread_t handle) {
  Thread& thread = ThreadOf(handle);
  Touch(&thread, Effect::kWrite);
  if (!thread.finished) Wait("joins another", &thread);
  thread = {};
}

void Detach(pthread_t handle) {
  Thread& thread = ThreadOf(handle);
  thread.detached = true;
  if (thread.finished) thread = {};
}

void AtThreadExit(void (*destroy)(void*), void* object) {
  run.threads[run.running].destructors.emplace_back(destroy, object);
}

void Fail(std::string_view message) {
  run.strategy = nullptr;
  if (run.verbose) PrintBacktrace(run.running, "fails");
  run.failure = message;
  if (run.describe) run.failure += std::exchange(run.describe, nullptr)();
  ReturnToHost();
  __builtin_unreachable();
}

void DescribeFailuresWith(std::function<std::string()> describe) {
  run.describe = std::move(describe);
}

Outcome RunSchedule(const Program& program, Strategy& strategy, bool verbose) {
  if (host == nullptr) {
    host = new Host;
    for (int i = 0; i < kMaxThreads; ++i) host->fibers.push_back(Fiber::Create());
    host->steps.reserve(3 * kMaxSteps);  // A step may be recorded as a yield, a switch and itself.
    FailSchedulesOnCrashes();
  }
  host->steps.clear();
  EnterScheduleMemory();
  run.verbose = verbose;
  const auto call = [](void* main) -> void* {
    (*static_cast<const Program*>(main))();
    return nullptr;
  };
  Spawn(call, const_cast<Program*>(&program));
  run.ready.clear();
  run.strategy = &strategy;
  host->fiber.SwitchTo(host->fibers[0]);
  LeaveScheduleMemory();
  Outcome outcome = {run.failure, run.fingerprint, host->steps};
  ResetScheduleMemory();
  return outcome;
}

}  // namespace libcache::explorer
