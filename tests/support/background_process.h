// A program that runs beside a test, and never outlives it.
#pragma once

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>
#include <string>

namespace libcache::test {

class BackgroundProcess {
 public:
  // `command` is one program with its arguments and redirections, for the shell.
  explicit BackgroundProcess(const std::string& command) {
    const std::string line = "exec " + command;
    pid_ = fork();
    if (pid_ < 0) throw std::runtime_error("cannot start " + command);
    if (pid_ != 0) return;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execl("/bin/sh", "sh", "-c", line.c_str(), nullptr);
    _exit(127);
  }
  BackgroundProcess(const BackgroundProcess&) = delete;
  BackgroundProcess& operator=(const BackgroundProcess&) = delete;
  ~BackgroundProcess() { Stop(SIGKILL); }

  bool Running() {
    if (!ended_) ended_ = waitpid(pid_, &status_, WNOHANG) == pid_;
    return !ended_;
  }

  // Both return the status as waitpid gives it: 0 for success.
  int Wait() {
    while (!ended_) ended_ = waitpid(pid_, &status_, 0) == pid_ || errno != EINTR;
    return status_;
  }
  int Stop(int signal) {
    if (!ended_) kill(pid_, signal);
    return Wait();
  }

 private:
  pid_t pid_ = -1;
  bool ended_ = false;
  int status_ = -1;
};

}  // namespace libcache::test
