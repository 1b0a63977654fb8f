// cache-replay check-policy
#include <iostream>
#include <memory>

#include "absl/strings/str_cat.h"
#include "plugins/host/conformance.h"
#include "plugins/host/status_macros.h"
#include "replay/cli/command.h"
#include "replay/report/print.h"
#include "replay/sim/batch.h"
#include "replay/study/policy_check.h"

namespace libcache::replay {
namespace {

class CheckPolicyCommand final : public Command {
 public:
  const char* name() const override { return "check-policy"; }
  const char* summary() const override {
    return "Run the conformance suite on a plugin or a built-in policy";
  }

  void Declare(Flags& flags) override {
    flags.Text("policy", policy_, "The path of a plugin, or a policy's name; then any :key=value");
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
    std::vector<std::vector<std::string>> rows;
    size_t failed = 0;
    for (const auto& [check, failure] : results) {
      rows.push_back({failure.empty() ? "ok" : "FAILED", check, failure});
      if (!failure.empty()) ++failed;
    }
    for (const ConformanceCheck& check : ConformanceChecks().subspan(results.size())) {
      rows.push_back({"skipped", check.name, ""});
    }
    PrintColumns(rows, 3, std::cout);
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
