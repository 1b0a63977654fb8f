// Flags shared by the commands that count hits. Each group's Prepare belongs in Command::Prepare,
// and its values are valid afterwards.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "replay/cli/command.h"
#include "replay/cli/trace_flags.h"
#include "replay/sim/amount.h"
#include "replay/store/loaded_trace.h"

namespace libcache::replay {

// Puts the flag's name before an error.
template <typename T>
absl::StatusOr<T> ValueOfFlag(const char* flag, absl::StatusOr<T> value) {
  if (value.ok()) return value;
  return absl::InvalidArgumentError(absl::StrCat(flag, ": ", value.status().message()));
}

// What is compared when only a trace is given.
std::vector<std::string> DefaultPolicies();

// --policy
class PolicyFlag {
 public:
  enum class Opt { kAccepted, kRefused };

  explicit PolicyFlag(std::vector<std::string> defaults = DefaultPolicies(),
                      Opt opt = Opt::kAccepted)
      : policies_(std::move(defaults)), opt_(opt) {}

  void Declare(Flags& flags);
  // A plugin that cannot be loaded is bad input, not bad usage, so it is left to fail later.
  absl::Status Prepare();

  // As spelled, each once, with `all` expanded.
  const std::vector<std::string>& policies() const { return policies_; }

 private:
  std::vector<std::string> policies_;
  Opt opt_;
};

// --size
class SizeFlag {
 public:
  explicit SizeFlag(std::vector<std::string> defaults = {"1%", "10%", "30%"})
      : texts_(std::move(defaults)) {}

  void Declare(Flags& flags);
  absl::Status Prepare(uint32_t page_size);

  const std::vector<std::string>& texts() const { return texts_; }
  const std::vector<Amount>& sizes() const { return sizes_; }
  std::vector<uint64_t> Pages(uint64_t distinct_pages) const;

 private:
  std::vector<std::string> texts_;
  std::vector<Amount> sizes_;
};

// --warmup and --seed
class CountingFlags {
 public:
  void Declare(Flags& flags);
  absl::Status Prepare();

  const Amount& warmup() const { return warmup_; }  // Of the trace's accesses.
  uint64_t seed() const { return seed_; }

 private:
  std::string warmup_text_ = "0";
  Amount warmup_;
  uint64_t seed_ = 0;
};

// What every command that replays a trace takes. A command declares the parts that it offers, in
// the order of its --help.
class ReplayFlags {
 public:
  ReplayFlags(PolicyFlag default_policies, SizeFlag default_sizes)
      : policies(std::move(default_policies)), sizes(std::move(default_sizes)) {}

  void DeclareShards(Flags& flags);
  void DeclareMemory(Flags& flags);
  void DeclareSample(Flags& flags);
  absl::Status Prepare();

  PolicyFlag policies;
  SizeFlag sizes;
  CountingFlags counting;
  TraceFlags trace;

  TraceOptions source;
  LoadOptions load = {.show_progress = true};
  uint64_t shards = 0;  // 0 for `auto`.

 private:
  std::string shards_text_ = "1";
  std::string memory_text_;
  std::string sample_text_;
};

// --threads, for simulations. `threads` starts as the number of cores.
void DeclareSimThreads(Flags& flags, uint64_t& threads);

}  // namespace libcache::replay
