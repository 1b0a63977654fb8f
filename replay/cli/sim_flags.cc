#include "replay/cli/sim_flags.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "libcache/size.h"
#include "plugins/host/policy_spec.h"
#include "plugins/host/sharding.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/batch.h"
#include "replay/support/jobs.h"

namespace libcache::replay {
namespace {

constexpr uint64_t kLeastMemoryLimit = 1 << 20;
constexpr uint64_t kMaxSimThreads = 4096;

}  // namespace

std::vector<std::string> DefaultPolicies() { return {"adaptive", "s3fifo", "arc", "clock", "lru"}; }

void PolicyFlag::Declare(Flags& flags) {
  flags.List("--policy", policies_,
             absl::StrCat("Each a name, name:key=value or a plugin's path; 'all' is every built-in",
                          opt_ == Opt::kAccepted ? ", 'opt' the optimum" : "",
                          " (see 'cache-replay policies')"));
}

absl::Status PolicyFlag::Prepare() {
  for (std::string& text : std::exchange(policies_, {})) {
    absl::StripAsciiWhitespace(&text);
    const bool all = absl::EqualsIgnoreCase(text, "all");
    const bool optimum = opt_ == Opt::kAccepted && CanonicalPolicy(text) == kOptimumName;
    if (!all && !optimum && !NamesPlugin(text)) RETURN_IF_ERROR(PolicySpec::Parse(text).status());
    for (const std::string& policy : all ? BuiltinPolicyNames() : std::vector{text}) {
      if (std::find(policies_.begin(), policies_.end(), policy) != policies_.end()) continue;
      policies_.push_back(policy);
    }
  }
  return policies_.empty() ? absl::InvalidArgumentError("--policy names no policy")
                           : absl::OkStatus();
}

void SizeFlag::Declare(Flags& flags) {
  flags.List("--size", texts_,
             "Cache sizes: 64MiB (bytes), 5000p (pages) or 10% (of the trace's distinct pages)");
}

absl::Status SizeFlag::Prepare(uint32_t page_size) {
  for (const std::string& text : texts_) {
    ASSIGN_OR_RETURN(const Amount size, ValueOfFlag("--size", Amount::ParseSize(text, page_size)));
    sizes_.push_back(size);
  }
  return absl::OkStatus();
}

std::vector<uint64_t> SizeFlag::Pages(uint64_t distinct_pages) const {
  std::vector<uint64_t> pages(sizes_.size());
  for (size_t i = 0; i < pages.size(); ++i) pages[i] = sizes_[i].Of(distinct_pages);
  return pages;
}

void CountingFlags::Declare(Flags& flags) {
  flags.Text("--warmup", warmup_text_,
             "Accesses at the start that fill the cache but are not counted: 100000 or 10%");
  flags.Integer("--seed", seed_, 0, UINT64_MAX, "Seed of every random choice");
}

absl::Status CountingFlags::Prepare() {
  ASSIGN_OR_RETURN(warmup_, ValueOfFlag("--warmup", Amount::ParseWarmup(warmup_text_)));
  return absl::OkStatus();
}

void ReplayFlags::DeclareShards(Flags& flags) {
  flags.Text("--shards", shards_text_,
             "Shards, rounded down to a power of two; 'auto' or 0 is the cache's default");
}

void ReplayFlags::DeclareMemory(Flags& flags) {
  flags.Text("--memory", memory_text_,
             "Memory to work in, such as 2GiB; the rest goes to files in $TMPDIR and the answer "
             "stays exact (default: half of what there is)");
}

void ReplayFlags::DeclareSample(Flags& flags) {
  flags.Text("--sample", sample_text_, "Estimate from this share of the pages, such as 0.01 or 1%");
}

absl::Status ReplayFlags::Prepare() {
  ASSIGN_OR_RETURN(source, trace.Options());
  RETURN_IF_ERROR(policies.Prepare());
  RETURN_IF_ERROR(sizes.Prepare(source.page_size));
  if (shards_text_ != "auto" &&
      (!absl::SimpleAtoi(shards_text_, &shards) || shards > Sharding::kMaxShards)) {
    return absl::InvalidArgumentError(absl::StrCat("--shards: '", shards_text_,
                                                   "' is neither 'auto' nor a number from 0 to ",
                                                   Sharding::kMaxShards));
  }
  RETURN_IF_ERROR(counting.Prepare());
  load.seed = counting.seed();
  if (!sample_text_.empty()) {
    ASSIGN_OR_RETURN(load.sample_rate, ValueOfFlag("--sample", ParseRate(sample_text_)));
  }
  if (memory_text_.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const uint64_t memory, ValueOfFlag("--memory", ParseBytes(memory_text_)));
  if (memory < kLeastMemoryLimit) return absl::InvalidArgumentError("--memory: give 1MiB or more");
  load.workspace = Workspace(memory);
  return absl::OkStatus();
}

void DeclareSimThreads(Flags& flags, uint64_t& threads) {
  threads = std::min(AvailableCores(), kMaxSimThreads);
  flags.Integer(
      "--threads", threads, 1, kMaxSimThreads,
      "Simulations to run at once; the counts do not depend on it (default: one for each core)");
}

}  // namespace libcache::replay
