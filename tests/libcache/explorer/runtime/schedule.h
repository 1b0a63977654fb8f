// One run of a concurrent program, in which a strategy decides every switch between threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>

namespace libcache::explorer {

inline constexpr int kMaxThreads = 48;

enum class Effect : uint8_t {
  kRead,
  kWrite,
  kUnknown,  // It also wakes a thread, or touches memory that no atomic stands for.
};

// A point of the race at which a thread is about to touch `address`, or has stopped.
struct Step {
  uintptr_t address;
  uint8_t thread;
  Effect effect;
  uint8_t options;  // How many threads could have run next.
  bool preemptive;  // Whether `thread` was one of them.
};

// Its methods run inside the schedule, so they must not allocate.
class Strategy {
 public:
  virtual ~Strategy() = default;

  // Picks the thread to run at the race's step number `step`, as an index into `threads`. Those
  // are in the default order: the running thread if `preemptive`, then the most recently ready.
  virtual size_t Choose(size_t step, std::span<const int> threads, bool preemptive) = 0;
  // Whether the earliest timeout expires now, although some thread could run.
  virtual bool ExpiresTimeout() { return false; }
};

struct Outcome {
  std::string failure;          // Empty if the schedule passed.
  uint64_t fingerprint = 0;     // Of every step's thread and address, also outside the race.
  std::span<const Step> steps;  // Of the race. Valid until the next run.
};

using Program = std::function<void()>;

// Runs `program`, and every thread that it starts, to the end or the first failure. Whatever it
// does to globals and to memory from `new` is undone, so it must not hand such memory out.
// `verbose` prints each switch in the race with a backtrace.
Outcome RunSchedule(const Program& program, Strategy& strategy, bool verbose = false);

}  // namespace libcache::explorer
