#include "replay/support/child_processes.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <list>
#include <new>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/support/files.h"

namespace libcache::replay {
namespace {

using ChildClock = std::chrono::steady_clock;

constexpr int kExitOutOfMemory = 112;
constexpr int kExitException = 113;
// Follows a complete output. A plugin that calls exit(0) does not write it.
constexpr char kEndOfOutput = '\4';

void ConfineChild(pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  // When the machine runs out of memory, the kernel should take a child and spare the parent.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  // Standard output carries the parent's results, and a plugin may print.
  dup2(STDERR_FILENO, STDOUT_FILENO);
}

// Never unwinds into the parent's code, and runs none of its exit handlers.
[[noreturn]] void ProduceAndExit(int pipe, const std::function<std::string()>& work) {
  try {
    _exit(WriteFully(pipe, work() + kEndOfOutput) ? 0 : 1);
  } catch (const std::bad_alloc&) {
    _exit(kExitOutOfMemory);
  } catch (...) {
    _exit(kExitException);
  }
}

absl::Status CauseOfDeath(int wait_status) {
  if (WIFSIGNALED(wait_status)) {
    const int signal = WTERMSIG(wait_status);
    return absl::AbortedError(signal == SIGKILL
                                  ? "its process was killed, perhaps for lack of memory"
                                  : absl::StrCat("its process crashed: ", strsignal(signal)));
  }
  const int code = WEXITSTATUS(wait_status);
  if (code == kExitOutOfMemory) return absl::ResourceExhaustedError("out of memory");
  if (code == kExitException) return absl::AbortedError("its process threw an exception");
  return absl::AbortedError(absl::StrCat("its process exited early, with code ", code));
}

// Owns a child process: destroying it kills a child that still runs.
class Child {
 public:
  Child(size_t index, const ChildLimits& limits) : index_(index), limits_(limits) {}
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    if (pid_ > 0) {
      kill(pid_, SIGKILL);
      Reap();
    }
  }

  size_t index() const { return index_; }
  int pipe() const { return pipe_.get(); }

  absl::Status Start(const std::function<std::string()>& work) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) return SystemError("cannot create a pipe");
    pipe_ = Descriptor(ends[0]);
    const pid_t parent = getpid();
    std::fflush(nullptr);
    pid_ = fork();
    if (pid_ == 0) {
      ConfineChild(parent);
      ProduceAndExit(ends[1], work);
    }
    absl::Status status = pid_ < 0 ? SystemError("cannot start a process") : absl::OkStatus();
    close(ends[1]);
    started_ = ChildClock::now();
    return status;
  }

  // Takes what the pipe holds. False at its end, when the child is exiting.
  bool Receive() {
    char buffer[1 << 16];
    const ssize_t count = read(pipe_.get(), buffer, sizeof buffer);
    if (count > 0) output_.append(buffer, count);
    return count > 0 || (count < 0 && errno == EINTR);
  }

  void KillIfLate() {
    if (limits_.time.count() == 0 || ChildClock::now() - started_ < limits_.time) return;
    late_ = true;
    kill(pid_, SIGKILL);
  }

  ChildOutput Finish() {
    const int wait_status = Reap();
    if (wait_status == 0 && output_.ends_with(kEndOfOutput)) {
      output_.pop_back();
      return std::move(output_);
    }
    if (!late_) return CauseOfDeath(wait_status);
    return absl::DeadlineExceededError(
        absl::StrCat("timed out after ", limits_.time.count(), " s"));
  }

 private:
  int Reap() {
    int wait_status = 0;
    while (waitpid(pid_, &wait_status, 0) < 0 && errno == EINTR) {
    }
    pid_ = -1;
    return wait_status;
  }

  size_t index_;
  ChildLimits limits_;
  pid_t pid_ = -1;
  Descriptor pipe_;
  ChildClock::time_point started_;
  bool late_ = false;
  std::string output_;
};

// Waits briefly for output, and moves the children that have ended out of `running`.
absl::StatusOr<std::list<Child>> TakeEnded(std::list<Child>& running) {
  constexpr int kDeadlineCheckMs = 100;
  std::vector<pollfd> pipes;
  for (const Child& child : running) pipes.push_back({child.pipe(), POLLIN, 0});
  if (poll(pipes.data(), pipes.size(), kDeadlineCheckMs) < 0 && errno != EINTR) {
    return SystemError("cannot wait for processes");
  }
  std::list<Child> ended;
  auto next = running.begin();
  for (const pollfd& pipe : pipes) {
    const auto child = next++;
    if (pipe.revents != 0 && !child->Receive()) {
      ended.splice(ended.end(), running, child);
    } else {
      child->KillIfLate();
    }
  }
  return ended;
}

}  // namespace

absl::Status RunInChildren(size_t count, const ChildLimits& limits,
                           const std::function<std::string(size_t)>& work,
                           const std::function<absl::Status(size_t, ChildOutput)>& finished) {
  std::list<Child> running;
  for (size_t next = 0; next < count || !running.empty();) {
    for (; next < count && running.size() < limits.at_once; ++next) {
      RETURN_IF_ERROR(running.emplace_back(next, limits).Start([&] { return work(next); }));
    }
    ASSIGN_OR_RETURN(std::list<Child> ended, TakeEnded(running));
    for (Child& child : ended) RETURN_IF_ERROR(finished(child.index(), child.Finish()));
  }
  return absl::OkStatus();
}

}  // namespace libcache::replay
