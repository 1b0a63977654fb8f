// cache-replay adversary
#include "replay/adversary/adversary.h"

#include <algorithm>
#include <memory>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/cli/command.h"
#include "replay/cli/destination_flags.h"
#include "replay/cli/output_flags.h"
#include "replay/cli/sim_flags.h"
#include "replay/cli/trace_flags.h"
#include "replay/compare/compare.h"

namespace libcache::replay {
namespace {

class AdversaryCommand final : public Command {
 public:
  const char* name() const override { return "adversary"; }
  const char* summary() const override {
    return "Play against a policy, to show how far from the optimum it can be driven";
  }

  void Declare(Flags& flags) override {
    policies_.Declare(flags);
    flags.Text("--size", size_, "The cache's size k, such as 16p or 64KiB");
    flags.Integer("--accesses", options_.accesses, 1, kMaxAccesses,
                  "Length of the sequence (default: 100 k^2, from 100,000 to 10,000,000)");
    flags.Choice("--kind", kind_, {std::begin(kAdversaryNames), std::end(kAdversaryNames)},
                 "What the adversary sees and pays");
    flags.Text("--save", save_path_,
               "Write the sequence to this file, as a trace (CSV by default)");
    flags.Text("--page-size", page_size_, "Bytes in a page");
    counting_.Declare(flags);
    output_.Declare(flags);
    flags.Examples(
        "  cache-replay adversary --policy lru --size 16p --accesses 100000\n"
        "  cache-replay adversary --policy marking --size 16p --kind oblivious\n"
        "  cache-replay adversary --policy ./slru.so --size 16p --save worst.csv");
  }

  absl::Status Prepare() override {
    RETURN_IF_ERROR(counting_.Prepare());
    RETURN_IF_ERROR(output_.Prepare());
    if (save_path_ == "-") {
      return absl::InvalidArgumentError("--save needs a file: standard output has the results");
    }
    RETURN_IF_ERROR(policies_.Prepare());
    if (!save_path_.empty() && policies_.policies().size() > 1) {
      return absl::InvalidArgumentError("--save needs one policy: each gets a sequence of its own");
    }
    ASSIGN_OR_RETURN(options_.page_size, ParsePageSize(page_size_));
    ASSIGN_OR_RETURN(const uint64_t k, Pages());
    options_.pages = k;
    if (options_.accesses == 0)
      options_.accesses = std::clamp<uint64_t>(100 * k * k, 100'000, 10'000'000);
    options_.warmup = counting_.warmup().Of(options_.accesses);
    options_.seed = counting_.seed();
    options_.kind = static_cast<AdversaryKind>(
        std::find(std::begin(kAdversaryNames), std::end(kAdversaryNames), kind_) - kAdversaryNames);
    return absl::OkStatus();
  }

  absl::Status Run() override {
    Report merged;
    for (const std::string& policy : policies_.policies()) {
      absl::StatusOr<Report> report = Play(policy);
      if (!report.ok()) {
        merged.failures.push_back(
            {policy, absl::StrCat("against '", policy, "': ", report.status().message())});
      } else if (merged.results.empty()) {
        report->failures = std::move(merged.failures);
        merged = *std::move(report);
      } else {
        merged.results.push_back(std::move(report->results.front()));
      }
    }
    return merged.results.empty() ? StatusOfFailures(merged) : output_.Emit(merged);
  }

 private:
  static constexpr uint64_t kMaxAccesses = 1'000'000'000;
  static constexpr uint64_t kMaxPages = 1 << 24;

  absl::StatusOr<Report> Play(const std::string& policy) {
    options_.policy = policy;
    ASSIGN_OR_RETURN(AdversaryOutcome outcome, PlayAdversary(options_));
    if (!save_path_.empty()) {
      WarnIfMisnamed({save_path_});
      RETURN_IF_ERROR(SaveSequence(outcome.sequence, options_.page_size, {save_path_}));
    }
    return std::move(outcome.report);
  }

  absl::StatusOr<uint64_t> Pages() const {
    ASSIGN_OR_RETURN(const Amount size, Amount::ParseSize(size_, options_.page_size));
    if (size_.find('%') != std::string::npos) {
      return absl::InvalidArgumentError(
          "--size cannot be a percentage here, as there is no trace yet: write 16p or 64KiB");
    }
    if (size.Of(0) <= kMaxPages) return size.Of(0);
    return absl::InvalidArgumentError(absl::StrCat("--size is at most ", kMaxPages, " pages here"));
  }

  AdversaryOptions options_ = {.accesses = 0};
  PolicyFlag policies_{{"lru"}, PolicyFlag::Opt::kRefused};
  std::string size_ = "16p";
  std::string kind_ = "adaptive-offline";
  std::string save_path_;
  std::string page_size_ = "4096";
  CountingFlags counting_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> MakeAdversaryCommand() { return std::make_unique<AdversaryCommand>(); }

}  // namespace libcache::replay
