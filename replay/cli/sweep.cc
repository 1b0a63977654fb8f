// cache-replay sweep
#include "replay/sweep/sweep.h"

#include <algorithm>
#include <iostream>
#include <memory>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/cli/recording_flags.h"
#include "replay/cli/sim_flags.h"
#include "replay/report/print.h"

namespace libcache::replay {
namespace {

class SweepCommand final : public Command {
 public:
  const char* name() const override { return "sweep"; }
  const char* summary() const override {
    return "Compare policies over a folder of separate traces, resuming after an interruption";
  }

  void Declare(Flags& flags) override {
    constexpr uint64_t kMaxTimeoutSeconds = 1'000'000'000;
    flags.List("FOLDER", search_.paths, "Folders or files. Each file is a trace of its own");
    flags.List("--match", search_.patterns,
               "Take only files named like '*.csv.gz' (default: all but notes and checksums)");
    flags.Text("--state", state_folder_,
               "Keep finished traces' results in this folder (default: in ~/.cache, until the "
               "sweep is complete)");
    flags.Integer("--timeout", timeout_seconds_, 1, kMaxTimeoutSeconds,
                  "Give up on a trace after this many seconds");
    DeclareSimThreads(flags, settings_.threads);
    flags.Choice("--output", output_, {"table", "json", "csv"}, "Format of standard output");
    flags.Switch("--summary", summary_only_, "Print only the summary per policy");
    flags.Choice("--step", step_, {"list", "work", "merge"},
                 "Do one step of a sweep on several machines, as cache-replay-dask does");
    DeclareWhatResultsDependOn(flags);
    DeclareWhatResultsDependOn(recorded_);
    recorded_.Forget("--memory");
    flags.Examples(
        "  cache-replay sweep traces\n"
        "  cache-replay sweep /data/msr --policy all --size 1% --output csv >all.csv\n"
        "  cache-replay sweep /data/msr --match '*.csv.gz' --state msr.state --summary");
  }

  absl::Status Prepare() override {
    if (std::count(search_.paths.begin(), search_.paths.end(), "-") != 0) {
      return absl::InvalidArgumentError("sweep takes folders and files, not standard input");
    }
    RETURN_IF_ERROR(replay_.Prepare());
    settings_.source = replay_.source;
    for (size_t i = 0; i < replay_.sizes.sizes().size(); ++i) {
      settings_.sizes.push_back({replay_.sizes.texts()[i], replay_.sizes.sizes()[i]});
    }
    settings_.policies = replay_.policies.policies();
    settings_.warmup = replay_.counting.warmup();
    settings_.seed = replay_.counting.seed();
    settings_.shards = replay_.shards;
    settings_.sample_rate = replay_.load.sample_rate;
    settings_.as_text = recorded_.Values();
    settings_.memory_bytes = replay_.load.workspace.limit();
    settings_.timeout = std::chrono::seconds(timeout_seconds_);
    return absl::OkStatus();
  }

  absl::Status Run() override {
    if (step_ == "work") return WorkOnTickets(settings_, std::cin, std::cout);
    ASSIGN_OR_RETURN(Sweep sweep, Sweep::Open(settings_, search_, state_folder_, Warn));
    if (step_ == "list") {
      sweep.WriteTickets(std::cout);
      return absl::OkStatus();
    }
    Introduce(sweep);
    if (step_ == "merge") {
      sweep.Merge(std::cin);
      return Deliver(sweep);
    }
    RETURN_IF_ERROR(sweep.Run());
    return Deliver(sweep);
  }

 private:
  void DeclareWhatResultsDependOn(Flags& flags) {
    flags.Group("Simulating");
    replay_.policies.Declare(flags);
    replay_.sizes.Declare(flags);
    replay_.DeclareShards(flags);
    replay_.counting.Declare(flags);
    replay_.DeclareMemory(flags);
    replay_.DeclareSample(flags);
    replay_.trace.DeclareWithoutPaths(flags);
  }

  static void Introduce(const Sweep& sweep) {
    if (const auto& left_out = sweep.left_out(); !left_out.empty()) {
      Tell(absl::StrCat(
          "not taken for traces (see --match): ", left_out.front(),
          left_out.size() > 1 ? absl::StrCat(" and ", left_out.size() - 1, " more") : ""));
    }
    if (sweep.resumed() != 0)
      Tell(absl::StrCat("resuming; traces done already: ", sweep.resumed()));
  }

  absl::Status Deliver(Sweep& sweep) const {
    const std::vector<TraceOutcome> outcomes = sweep.TakeOutcomes();
    for (const TraceOutcome& outcome : outcomes) {
      for (const std::string& warning : outcome.warnings) {
        Warn(absl::StrCat(Printable(outcome.facts.name), ": ", warning));
      }
    }
    PrintSweep(outcomes, Summarize(outcomes), OutputFormatNamed(output_), summary_only_, std::cout);
    RETURN_IF_ERROR(StatusOfSweep(outcomes));
    if (std::cout.flush()) sweep.DiscardDefaultState();
    return absl::OkStatus();
  }

  ReplayFlags replay_{PolicyFlag(), SizeFlag(std::vector<std::string>{"1%", "10%"})};
  RecordingFlags recorded_;

  TraceSearch search_;
  SweepSettings settings_;
  std::string state_folder_;
  uint64_t timeout_seconds_ = 0;
  std::string output_ = "table";
  bool summary_only_ = false;
  std::string step_;
};

}  // namespace

std::unique_ptr<Command> MakeSweepCommand() { return std::make_unique<SweepCommand>(); }

}  // namespace libcache::replay
