// cache-replay policies
#include <iostream>
#include <memory>

#include "absl/strings/match.h"
#include "plugins/support/status_macros.h"
#include "replay/cli/command.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

class PoliciesCommand final : public Command {
 public:
  const char* name() const override { return "policies"; }
  const char* summary() const override {
    return "List the policies, with their parameters and known bounds";
  }

  void Declare(Flags& flags) override {
    flags.List("--policy", names_, "Describe only these: names, or the paths of plugins");
    flags.Choice("--output", format_, {"table", "json", "csv"}, "Format of standard output");
    flags.Examples(
        "  cache-replay policies\n"
        "  cache-replay policies --policy ./slru.so --output json");
  }

  absl::Status Run() override {
    if (names_.empty() || (names_.size() == 1 && absl::EqualsIgnoreCase(names_[0], "all"))) {
      names_ = BuiltinPolicyNames();
    }
    std::vector<PolicySpec> policies;
    for (const std::string& name : names_) {
      ASSIGN_OR_RETURN(PolicySpec policy, PolicySpec::Parse(name));
      policies.push_back(std::move(policy));
    }
    PrintCatalogue(policies, OutputFormatNamed(format_), std::cout);
    return absl::OkStatus();
  }

 private:
  std::vector<std::string> names_;
  std::string format_ = "table";
};

}  // namespace

std::unique_ptr<Command> MakePoliciesCommand() { return std::make_unique<PoliciesCommand>(); }

}  // namespace libcache::replay
