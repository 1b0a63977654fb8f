// cache-replay check-policy: the conformance suite, for a policy that is not trusted even to load.
#include <chrono>
#include <functional>
#include <iostream>
#include <memory>

#include "absl/strings/str_cat.h"
#include "plugins/check/conformance.h"
#include "plugins/support/status_macros.h"
#include "replay/cli/command.h"
#include "replay/report/table/columns.h"
#include "replay/sim/batch.h"
#include "replay/support/isolation.h"

namespace libcache::replay {
namespace {

struct CheckResult {
  std::string name;
  std::string failure;  // Empty if it passed.
};

// The message of the status that `work` returned in a child, or why it never returned.
ChildOutput MessageFromChild(const std::function<absl::Status()>& work,
                             std::chrono::seconds limit) {
  return RunIsolated<std::string>([&] { return std::string(work().message()); }, limit);
}

// Each check has its own process, and `limit` to finish in. The list ends early at one that hangs.
// An error means that the policy could not be loaded. The caller must have no other threads.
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

class CheckPolicyCommand final : public Command {
 public:
  const char* name() const override { return "check-policy"; }
  const char* summary() const override {
    return "Run the conformance suite on a plugin or a built-in policy";
  }

  void Declare(Flags& flags) override {
    flags.Text("POLICY", policy_, "The path of a plugin, or a policy's name; then any :key=value");
    flags.Integer("--seed", seed_, 0, UINT64_MAX, "Seed of the checks and of the policy");
    flags.Integer("--timeout", seconds_, 1, 86'400, "Seconds after which a check counts as hung");
    flags.Examples(
        "  cache-replay check-policy ./slru.so\n"
        "  cache-replay check-policy s3fifo:small=0.5 --seed 7");
  }

  absl::Status Prepare() override {
    return NamesPlugin(policy_) ? absl::OkStatus() : PolicySpec::Parse(policy_).status();
  }

  absl::Status Run() override {
    ASSIGN_OR_RETURN(const auto results,
                     CheckPolicy(policy_, seed_, std::chrono::seconds(seconds_)));
    std::vector<TableRow> rows;
    size_t failed = 0;
    for (const auto& [check, failure] : results) {
      rows.push_back({failure.empty() ? "ok" : "FAILED", check, failure});
      if (!failure.empty()) ++failed;
    }
    for (const ConformanceCheck& check : ConformanceChecks().subspan(results.size())) {
      rows.push_back({"skipped", check.name, ""});
    }
    PrintColumns({.rows = rows}, std::cout);
    if (failed > 0) {
      return absl::FailedPreconditionError(
          absl::StrCat("policy '", policy_, "' failed ", failed, " of ", rows.size(), " checks"));
    }
    std::cout << "All " << rows.size() << " checks passed.\n";
    return absl::OkStatus();
  }

 private:
  std::string policy_;
  uint64_t seed_ = 0;
  uint64_t seconds_ = 10;
};

}  // namespace

std::unique_ptr<Command> MakeCheckPolicyCommand() { return std::make_unique<CheckPolicyCommand>(); }

}  // namespace libcache::replay
