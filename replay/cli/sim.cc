// cache-replay sim
#include <memory>

#include "replay/cli/comparing_command.h"

namespace libcache::replay {
namespace {

class SimCommand final : public ComparingCommand {
 public:
  SimCommand() : ComparingCommand(PolicyFlag(), SizeFlag()) {}

  const char* name() const override { return "sim"; }
  const char* summary() const override {
    return "Count the hits of policies and of the optimum, without data or I/O";
  }

 private:
  void DeclareOwn(Flags& flags) override {
    constexpr uint64_t kMaxSeeds = 10'000;
    flags.Integer("--seeds", comparison_.seeds, 1, kMaxSeeds,
                  "Repeat with this many seeds, and add the mean and spread of the misses");
    flags.Switch("--phases", comparison_.phases,
                 "Add the trace's phases at each size, and the bounds on misses that follow");
    flags.Examples(
        "  cache-replay sim trace.csv.zst\n"
        "  cache-replay sim trace.csv.zst --policy all --size 1%,10% --output csv\n"
        "  cache-replay sim trace.csv --policy lru,./mine.so --size 64MiB --warmup 10%\n"
        "  cache-replay sim trace.csv --policy marking --size 5000p --seeds 20 --phases");
  }

  absl::Status PrepareOwn() override {
    if (comparison_.phases && (comparison_.shards != 1 || !replay_.counting.warmup().zero() ||
                               replay_.load.sample_rate < 1)) {
      return absl::InvalidArgumentError(
          "--phases bounds the misses of the whole trace in one shard, so it cannot go with "
          "--shards, --warmup or --sample");
    }
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Command> MakeSimCommand() { return std::make_unique<SimCommand>(); }

}  // namespace libcache::replay
