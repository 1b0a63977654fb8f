#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <functional>

#include "tests/support/cache.h"

namespace libcache::test {

// Runs `body` in a new process, which exits with 1 if an assertion failed.
inline pid_t StartChild(const std::function<void()>& body) {
  std::fflush(nullptr);
  const pid_t pid = fork();
  if (pid != 0) return pid;
  EXPECT_NO_THROW(body());
  std::fflush(nullptr);
  _exit(testing::Test::HasFailure() ? 1 : 0);
}

// The status as waitpid gives it: 0 for success.
inline int AwaitChild(pid_t pid) {
  int status = -1;
  while (waitpid(pid, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

}  // namespace libcache::test
