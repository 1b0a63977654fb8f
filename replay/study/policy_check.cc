#include "replay/study/policy_check.h"

#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/host/conformance.h"
#include "plugins/host/status_macros.h"
#include "replay/sim/child_processes.h"

namespace libcache::replay {
namespace {

// The message of the status that `work` returned in a child, or why it never returned.
ChildOutput MessageFromChild(const std::function<absl::Status()>& work,
                             std::chrono::seconds limit) {
  ChildOutput output;
  RETURN_IF_ERROR(RunInChildren(
      1, {.time = limit}, [&](size_t /*only*/) { return std::string(work().message()); },
      [&](size_t /*only*/, ChildOutput finished) {
        output = std::move(finished);
        return absl::OkStatus();
      }));
  return output;
}

}  // namespace

absl::StatusOr<std::vector<CheckResult>> CheckPolicy(const std::string& policy, uint64_t seed,
                                                     std::chrono::seconds limit) {
  const ChildOutput loaded =
      MessageFromChild([&] { return PolicySpec::Parse(policy).status(); }, limit);
  if (!loaded.ok()) {
    return absl::AbortedError(
        absl::StrCat("cannot load policy '", policy, "': ", loaded.status().message()));
  }
  if (!loaded->empty()) return absl::InvalidArgumentError(*loaded);

  std::vector<CheckResult> results;
  for (const ConformanceCheck& check : ConformanceChecks()) {
    const auto run = [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const PolicySpec spec, PolicySpec::Parse(policy));
      return check.Run(spec, seed);
    };
    const ChildOutput output = MessageFromChild(run, limit);
    results.push_back({check.name, output.ok() ? *output : std::string(output.status().message())});
    if (absl::IsDeadlineExceeded(output.status())) break;
  }
  return results;
}

}  // namespace libcache::replay
