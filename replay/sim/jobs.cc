#include "replay/sim/jobs.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <deque>
#include <string>
#include <system_error>
#include <thread>

#include "absl/strings/str_cat.h"

namespace libcache::replay {
namespace {

// An outcome as it crosses from a child, in shared memory.
struct Mailbox {
  bool filled;
  bool ok;
  uint64_t accesses, hits, writes, write_hits, faults, intervals;
  Tally::Interval series[Tally::kIntervals];
  char message[1024];  // The error, or the first fault.

  void Put(const absl::StatusOr<Simulation>& outcome) {
    ok = outcome.ok();
    const std::string text = ok ? outcome->first_fault : std::string(outcome.status().message());
    text.copy(message, sizeof(message) - 1);
    if (ok) {
      const Tally& tally = outcome->tally;
      accesses = tally.accesses;
      hits = tally.hits;
      writes = tally.writes;
      write_hits = tally.write_hits;
      faults = outcome->faults;
      intervals = std::copy(tally.series.begin(), tally.series.end(), series) - series;
    }
    filled = true;
  }

  absl::StatusOr<Simulation> Take() const {
    const std::string text(message, strnlen(message, sizeof(message)));
    if (!ok) return absl::AbortedError(text);
    const Tally::Interval* end = series + std::min(intervals, Tally::kIntervals);
    return Simulation{{accesses, hits, writes, write_hits, {series, end}}, faults, text};
  }
};

class ChildProcess {
 public:
  explicit ChildProcess(absl::FunctionRef<absl::StatusOr<Simulation>()> job) {
    void* shared =
        mmap(nullptr, sizeof(Mailbox), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared != MAP_FAILED) {
      mailbox_ = static_cast<Mailbox*>(shared);
      std::fflush(nullptr);  // Or the child would write what is buffered a second time.
      pid_ = fork();
    }
    start_error_ = errno;
    if (pid_ != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    mailbox_->Put(job());
    std::fflush(nullptr);
    _exit(0);
  }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() {
    if (mailbox_ != nullptr) munmap(mailbox_, sizeof(Mailbox));
  }

  absl::StatusOr<Simulation> Wait() const {
    if (pid_ < 0) {
      return absl::ResourceExhaustedError("cannot start a process for it: " +
                                          std::generic_category().message(start_error_));
    }
    int status = 0;
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    if (mailbox_->filled) return mailbox_->Take();
    if (WIFSIGNALED(status)) {
      return absl::AbortedError(absl::StrCat("it crashed (", strsignal(WTERMSIG(status)), ")"));
    }
    return absl::AbortedError(absl::StrCat("it exited with code ", WEXITSTATUS(status)));
  }

 private:
  Mailbox* mailbox_ = nullptr;
  pid_t pid_ = -1;
  int start_error_ = 0;
};

}  // namespace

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

std::vector<absl::StatusOr<Simulation>> RunInProcesses(
    size_t count, uint64_t processes, absl::FunctionRef<absl::StatusOr<Simulation>(size_t)> job,
    absl::FunctionRef<void()> finished) {
  std::vector<absl::StatusOr<Simulation>> outcomes;
  std::deque<ChildProcess> running;
  for (size_t next = 0; outcomes.size() < count; running.pop_front()) {
    for (; next < count && running.size() < std::max<uint64_t>(processes, 1); ++next) {
      running.emplace_back([&] { return CatchAsStatus([&] { return job(next); }); });
    }
    outcomes.push_back(running.front().Wait());
    finished();
  }
  return outcomes;
}

}  // namespace libcache::replay
