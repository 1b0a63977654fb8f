#include "tests/libcache/explorer/runtime/crashes.h"

#include <execinfo.h>

#include <array>
#include <csignal>
#include <cstdio>

#include "tests/libcache/explorer/runtime/memory.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

void OnCrash(int signal) {
  if (InSchedule()) Fail(signal == SIGABRT ? "crash: abort, or an assertion" : "crash: a fault");
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void FailSchedulesOnCrashes() {
  // Its own stack lets the handler report an overflow. It never returns to unblock the signal.
  constexpr size_t kHandlerStackBytes = size_t{256} << 10;
  const stack_t stack = {.ss_sp = AllocateStack(kHandlerStackBytes), .ss_size = kHandlerStackBytes};
  sigaltstack(&stack, nullptr);
  struct sigaction action = {};
  action.sa_handler = OnCrash;
  action.sa_flags = SA_ONSTACK | SA_NODEFER;
  for (const int signal : {SIGABRT, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP}) {
    sigaction(signal, &action, nullptr);
  }
}

void PrintBacktrace(int thread, const char* event) {
  std::array<void*, 24> frames;
  const int count = backtrace(frames.data(), frames.size());
  std::printf("thread %d %s at", thread, event);
  // One byte back is within the call, and so on its line.
  for (int i = 1; i < count; ++i) std::printf(" %p", static_cast<char*>(frames[i]) - 1);
  std::printf("\n");
}

}  // namespace libcache::explorer
