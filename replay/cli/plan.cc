// cache-replay plan
#include "replay/plan/plan.h"

#include <iostream>
#include <memory>

#include "plugins/support/status_macros.h"
#include "replay/cli/sim_flags.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

class PlanCommand final : public Command {
 public:
  const char* name() const override { return "plan"; }
  const char* summary() const override {
    return "Find the cache that each volume needs for a hit rate, and place the volumes on hosts";
  }

  void Declare(Flags& flags) override {
    flags.Text("--target-hit-rate", target_, "What every volume must reach: 0.9 or 90%");
    flags.Text("--host-memory", host_memory_, "A host's memory for cached pages: 64GiB or 5000p");
    flags.Choice("--order", order_, {"sorted", "arrival"},
                 "Place the largest need first, or the volumes as they first appear");
    replay_.policies.Declare(flags);
    replay_.DeclareShards(flags);
    replay_.counting.Declare(flags);
    flags.Choice("--output", output_, {"table", "json", "csv"}, "Format of standard output");
    flags.Group("Time and memory");
    DeclareSimThreads(flags, options_.threads);
    replay_.DeclareMemory(flags);
    replay_.DeclareSample(flags);
    replay_.trace.Declare(flags);
    flags.Examples(
        "  cache-replay plan volumes.csv --target-hit-rate 90% --host-memory 128GiB\n"
        "  cache-replay plan volumes.csv --policy s3fifo --order arrival --output csv");
  }

  absl::Status Prepare() override {
    RETURN_IF_ERROR(replay_.Prepare());
    options_.source = replay_.source;
    if (replay_.policies.policies().size() != 1) {
      return absl::InvalidArgumentError("--policy: a plan is for one policy");
    }
    ASSIGN_OR_RETURN(options_.hit_rate, ValueOfFlag("--target-hit-rate", ParseRate(target_)));
    ASSIGN_OR_RETURN(options_.host_pages, ValueOfFlag("--host-memory", HostPages()));
    options_.load = replay_.load;
    options_.policy = replay_.policies.policies().front();
    options_.order = order_ == "sorted" ? PackingOrder::kLargestFirst : PackingOrder::kArrival;
    options_.warmup = replay_.counting.warmup();
    options_.shards = replay_.shards;
    return absl::OkStatus();
  }

  absl::Status Run() override {
    ASSIGN_OR_RETURN(const Plan plan, MakePlan(options_));
    WarnAbout(plan.trace);
    PrintPlan(plan, options_, OutputFormatNamed(output_), std::cout);
    return StatusOfVolumes(plan);
  }

 private:
  absl::StatusOr<uint64_t> HostPages() const {
    if (host_memory_.find('%') != std::string::npos) {
      return absl::InvalidArgumentError("give bytes or pages, such as 64GiB, not a percentage");
    }
    ASSIGN_OR_RETURN(const Amount size, Amount::ParseSize(host_memory_, options_.source.page_size));
    return size.Of(0);
  }

  ReplayFlags replay_{PolicyFlag({"lru"}), SizeFlag(std::vector<std::string>())};

  PlanOptions options_;
  std::string target_ = "80%";
  std::string host_memory_ = "64GiB";
  std::string order_ = "sorted";
  std::string output_ = "table";
};

}  // namespace

std::unique_ptr<Command> MakePlanCommand() { return std::make_unique<PlanCommand>(); }

}  // namespace libcache::replay
