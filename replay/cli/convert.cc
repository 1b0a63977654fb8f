#include "plugins/support/status_macros.h"
#include "replay/cli/destination_flags.h"
#include "replay/cli/trace_flags.h"

namespace libcache::replay {
namespace {

class ConvertCommand final : public Command {
 public:
  const char* name() const override { return "convert"; }
  const char* summary() const override {
    return "Write a trace, or a part of it, as CSV, a fio iolog or oracle-general";
  }

  void Declare(Flags& flags) override {
    DeclareDestination(flags, destination_);
    trace_.Declare(flags);
    flags.Examples(
        "  cache-replay convert sda.blktrace.0 --out sda.csv.zst\n"
        "  cache-replay convert trace.csv.zst --limit 1000 --to fio");
  }

  absl::Status Prepare() override {
    ASSIGN_OR_RETURN(options_, trace_.Options());
    return CheckDestination(destination_, options_.paths);
  }

  absl::Status Run() override {
    WarnIfMisnamed(destination_);
    ASSIGN_OR_RETURN(const TraceSummary trace, ConvertTrace(options_, destination_));
    WarnAbout(trace);
    return absl::OkStatus();
  }

 private:
  TraceFlags trace_;
  TraceOptions options_;
  TraceDestination destination_;
};

}  // namespace

std::unique_ptr<Command> MakeConvertCommand() { return std::make_unique<ConvertCommand>(); }

}  // namespace libcache::replay
