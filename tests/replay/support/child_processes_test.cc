#include "replay/support/child_processes.h"

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <new>
#include <vector>

#include "tests/support/status.h"

namespace libcache::replay {
namespace {

using ChildWork = std::function<std::string()>;

std::string WaitForEver() {
  while (true) pause();
}

TEST(RunInChildren, EachWayToDieCostsOnlyThatChild) {
  std::string large(1 << 20, '\4');
  const std::vector<std::pair<ChildWork, std::string>> cases = {
      {[] { return std::to_string(raise(SIGKILL)); }, "killed, perhaps for lack of memory"},
      {[] { return std::to_string(raise(SIGUSR1)); }, "crashed: User defined signal 1"},
      {[]() -> std::string { throw std::bad_alloc(); }, "out of memory"},
      {[]() -> std::string { throw std::logic_error("wrong"); }, "threw an exception"},
      {[]() -> std::string { _exit(0); }, "exited early, with code 0"},
      {WaitForEver, "timed out after 2 s"},
      {[&] { return large; }, ""},
  };
  std::vector<ChildOutput> outputs(cases.size());
  ASSERT_OK(RunInChildren(
      cases.size(), {.at_once = 3, .time = std::chrono::seconds(2)},
      [&](size_t i) { return cases[i].first(); },
      [&](size_t i, ChildOutput output) {
        outputs[i] = std::move(output);
        return absl::OkStatus();
      }));
  for (size_t i = 0; i + 1 < cases.size(); ++i) EXPECT_ERROR(outputs[i], cases[i].second);
  EXPECT_TRUE(outputs.back().value_or("") == large);
}

TEST(RunInChildren, AnErrorFromTheCallerLeavesNoChildBehind) {
  const absl::Status status = RunInChildren(
      4, {.at_once = 3}, [](size_t i) { return i == 1 ? "done" : WaitForEver(); },
      [](size_t /*index*/, const ChildOutput& output) { return absl::CancelledError(*output); });
  EXPECT_ERROR(status, "done");
  EXPECT_EQ(waitpid(-1, nullptr, WNOHANG), -1);
}

}  // namespace
}  // namespace libcache::replay
