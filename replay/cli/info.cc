#include <iostream>

#include "plugins/support/status_macros.h"
#include "replay/cli/trace_flags.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

class InfoCommand final : public Command {
 public:
  const char* name() const override { return "info"; }
  const char* summary() const override {
    return "Describe a trace: format, read share, footprint, request sizes and volumes";
  }

  void Declare(Flags& flags) override {
    flags.Choice("--output", output_, {"table", "json", "csv"}, "How to print the description");
    trace_.Declare(flags);
    flags.Examples(
        "  cache-replay info traces/postgres-pgbench.csv.zst\n"
        "  cache-replay info io.csv --columns offset=3,length=4 --offset-unit sectors");
  }

  absl::Status Prepare() override {
    ASSIGN_OR_RETURN(options_, trace_.Options());
    return absl::OkStatus();
  }

  absl::Status Run() override {
    ASSIGN_OR_RETURN(const TraceProfile profile, ProfileTrace(options_));
    WarnAbout(profile.summary);
    PrintProfile(profile, OutputFormatNamed(output_), std::cout);
    return absl::OkStatus();
  }

 private:
  TraceFlags trace_;
  TraceOptions options_;
  std::string output_ = "table";
};

}  // namespace

std::unique_ptr<Command> MakeInfoCommand() { return std::make_unique<InfoCommand>(); }

}  // namespace libcache::replay
