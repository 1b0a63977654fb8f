// cache-replay run
#include <filesystem>
#include <memory>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/status_macros.h"
#include "replay/cli/command.h"
#include "replay/cli/output_flags.h"
#include "replay/cli/sim_flags.h"
#include "replay/compare/live_run.h"

namespace libcache::replay {
namespace {

class RunCommand final : public Command {
 public:
  const char* name() const override { return "run"; }
  const char* summary() const override {
    return "Replay a trace through the real cache, with real I/O, beside the optimum";
  }

  void Declare(Flags& flags) override {
    replay_.policies.Declare(flags);
    replay_.sizes.Declare(flags);
    replay_.DeclareShards(flags);
    replay_.counting.Declare(flags);
    DeclareLoad(flags);
    DeclareStorage(flags);
    output_.Declare(flags);
    replay_.trace.Declare(flags);
    flags.Examples(
        "  cache-replay run trace.csv.zst\n"
        "  cache-replay run trace.csv.zst --policy lru,fifo,marking --size 1%,10%\n"
        "  cache-replay run trace.csv.zst --threads 4 --verify --scratch-dir /mnt/ssd\n"
        "  cache-replay run trace.csv.zst --size 64MiB --speed 10 --html report.html\n"
        "  cache-replay run trace.csv.zst --backing big.img --ops reads");
  }

  absl::Status Prepare() override {
    RETURN_IF_ERROR(replay_.Prepare());
    RETURN_IF_ERROR(output_.Prepare());
    if (run_.replay.threads * run_.replay.queue_depth > kMaxRequestsInFlight) {
      return absl::InvalidArgumentError(
          absl::StrCat("--threads times --queue-depth can be at most ", kMaxRequestsInFlight));
    }
    run_.policies = replay_.policies.policies();
    run_.replay.seed = replay_.counting.seed();
    run_.replay.shards = replay_.shards;
    run_.replay.show_progress = true;
    return CheckStorageFlags();
  }

  absl::Status Run() override {
    RETURN_IF_ERROR(output_.CheckWritable());
    replay_.load.keep_timing = true;
    ASSIGN_OR_RETURN(const LoadedTrace trace, LoadedTrace::Load(replay_.source, replay_.load));
    WarnAbout(trace.summary());
    run_.sizes = replay_.sizes.Pages(trace.distinct_pages());
    run_.replay.warmup = replay_.counting.warmup().Of(trace.accesses());
    ASSIGN_OR_RETURN(Report report, RunLive(trace, run_));
    report.command = name();
    report.trace.name = absl::StrJoin(replay_.source.paths, " ");
    return output_.Emit(report);
  }

 private:
  static constexpr uint64_t kMaxThreads = 256;
  static constexpr uint64_t kMaxQueueDepth = 4096;
  static constexpr uint64_t kMaxRequestsInFlight = 65536;

  void DeclareLoad(Flags& flags) {
    flags.Group("Replay");
    flags.Integer("--threads", run_.replay.threads, 1, kMaxThreads,
                  "Threads that take the requests in turn; one gives exactly sim's counts");
    flags.Integer("--queue-depth", run_.replay.queue_depth, 1, kMaxQueueDepth,
                  "Requests that each thread keeps in flight");
    flags.Real("--speed", run_.replay.speed, 0.001, 1e9,
               "Follow the trace's clock, this many times as fast: 1 is real time (default: as "
               "fast as possible)");
    flags.Switch("--verify", run_.replay.verify,
                 "Check every read against the last write, and the storage after the final flush");
    replay_.DeclareMemory(flags);
  }

  void DeclareStorage(Flags& flags) {
    flags.Group("Storage");
    flags.Text("--scratch-dir", run_.scratch_folder,
               "Folder for the scratch file, which holds the trace's distinct pages and is gone "
               "afterwards (default: $TMPDIR, or /var/tmp)");
    flags.Text("--backing", run_.backing,
               "Use the start of this file or unmounted device instead, read-only");
    flags.Switch("--destroy-data", run_.destroy_data,
                 "Allow writing to --backing. THIS DESTROYS THE DATA IN IT");
  }

  absl::Status CheckStorageFlags() const {
    if (run_.backing.empty()) {
      return run_.destroy_data ? absl::InvalidArgumentError("--destroy-data needs --backing")
                               : absl::OkStatus();
    }
    if (!run_.scratch_folder.empty()) {
      return absl::InvalidArgumentError("give --backing or --scratch-dir, not both");
    }
    for (const std::string& path : replay_.source.paths) {
      std::error_code absent;
      if (run_.destroy_data &&
          std::filesystem::equivalent(path == "-" ? "/dev/stdin" : path, run_.backing, absent)) {
        return absl::InvalidArgumentError(
            absl::StrCat("--backing: ", run_.backing, " is the trace itself"));
      }
    }
    return absl::OkStatus();
  }

  ReplayFlags replay_{PolicyFlag({"adaptive", "lru"}, PolicyFlag::Opt::kRefused),
                      SizeFlag({"10%"})};
  OutputFlags output_;
  LiveRun run_;
};

}  // namespace

std::unique_ptr<Command> MakeRunCommand() { return std::make_unique<RunCommand>(); }

}  // namespace libcache::replay
