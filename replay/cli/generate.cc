#include "plugins/support/status_macros.h"
#include "replay/cli/destination_flags.h"
#include "replay/cli/trace_flags.h"
#include "replay/trace/workload.h"

namespace libcache::replay {
namespace {

class GenerateCommand final : public Command {
 public:
  const char* name() const override { return "generate"; }
  const char* summary() const override {
    return "Write a seeded Zipf, loop, scan or mixed workload";
  }

  void Declare(Flags& flags) override {
    constexpr uint64_t kMost = uint64_t{1} << 40;
    flags.Choice("PATTERN", pattern_, {"zipf", "loop", "scan", "mixed"}, "The kind of workload");
    flags.Integer("--requests", spec_.requests, 1, kMost, "How many one-page requests");
    flags.Integer("--pages", spec_.pages, 1, kMost,
                  "The pages that zipf draws from, or loop visits");
    flags.Real("--skew", spec_.skew, 0, 10, "Zipf's exponent; 0 is uniform");
    flags.Real("--write-share", spec_.write_share, 0, 1, "The share of requests that are writes");
    flags.Integer("--seed", spec_.seed, 0, UINT64_MAX, "The same seed gives the same trace");
    flags.Text("--page-size", page_size_text_, "A power of two from 512 to 1MiB");
    DeclareDestination(flags, destination_);
    flags.Examples(
        "  cache-replay generate zipf --pages 50000 --skew 0.8 --out zipf.csv.zst\n"
        "  cache-replay generate mixed | cache-replay sim -");
  }

  absl::Status Prepare() override {
    if (pattern_ == "loop") spec_.pattern = Pattern::kLoop;
    if (pattern_ == "scan") spec_.pattern = Pattern::kScan;
    if (pattern_ == "mixed") spec_.pattern = Pattern::kMixed;
    ASSIGN_OR_RETURN(page_size_, ParsePageSize(page_size_text_));
    return CheckDestination(destination_);
  }

  absl::Status Run() override {
    WarnIfMisnamed(destination_);
    Workload workload(spec_);
    const auto next = [&] {
      return workload.done() ? std::nullopt : std::optional(workload.Next());
    };
    return WriteTrace(next, page_size_, destination_);
  }

 private:
  std::string pattern_;
  WorkloadSpec spec_;
  std::string page_size_text_ = "4096";
  uint32_t page_size_ = 0;
  TraceDestination destination_;
};

}  // namespace

std::unique_ptr<Command> MakeGenerateCommand() { return std::make_unique<GenerateCommand>(); }

}  // namespace libcache::replay
