#include "replay/support/jobs.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <system_error>
#include <thread>
#include <vector>

namespace libcache::replay {

uint64_t AvailableCores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof(cores), &cores) == 0) return CPU_COUNT(&cores);
  return std::max(std::thread::hardware_concurrency(), 1U);
}

void RunOnThreads(size_t count, uint64_t threads, absl::FunctionRef<void(size_t)> job) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index = next++; index < count; index = next++) job(index);
  };
  std::vector<std::jthread> others;
  try {
    while (others.size() + 1 < std::min<uint64_t>(threads, count)) others.emplace_back(work);
  } catch (const std::system_error&) {
    // Fewer threads give the same results.
  }
  work();
}

}  // namespace libcache::replay
