// cache-replay curve
#include <memory>
#include <string>
#include <vector>

#include "replay/cli/comparing_command.h"
#include "replay/sim/sizing.h"

namespace libcache::replay {
namespace {

class CurveCommand final : public ComparingCommand {
 public:
  CurveCommand() : ComparingCommand(PolicyFlag({"lru"}), SizeFlag(std::vector<std::string>())) {}

  const char* name() const override { return "curve"; }
  const char* summary() const override {
    return "Give the exact hit rates of LRU and the optimum at every size, and the memory needed";
  }

 private:
  void DeclareOwn(Flags& flags) override {
    flags.Integer("--points", points_, 1, UINT32_MAX,
                  "Without --size, print this many evenly spaced sizes; as many as there are "
                  "distinct pages is every size (default: about 20, from 0.1% to 100%)");
    flags.Examples(
        "  cache-replay curve trace.csv.zst\n"
        "  cache-replay curve trace.csv.zst --points 1000 --output csv\n"
        "  cache-replay curve trace.csv.zst --policy lru,s3fifo --target-hit-rate 90%\n"
        "  cache-replay curve huge.csv.zst --policy all --sample 0.01");
  }

  absl::Status PrepareOwn() override {
    comparison_.use_curves = true;
    if (points_ == 0 || replay_.sizes.sizes().empty()) return absl::OkStatus();
    return absl::InvalidArgumentError("give --size or --points, not both");
  }

  void Adjust(const LoadedTrace& trace) override {
    if (!comparison_.sizes.empty()) return;
    comparison_.sizes = points_ != 0 ? EvenSizes(trace.distinct_pages(), points_)
                                     : OverviewSizes(trace.distinct_pages());
  }

  uint64_t points_ = 0;
};

}  // namespace

std::unique_ptr<Command> MakeCurveCommand() { return std::make_unique<CurveCommand>(); }

}  // namespace libcache::replay
