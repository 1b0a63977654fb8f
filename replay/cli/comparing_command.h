// What `sim` and `curve` have in common: they load a trace, compare policies on it, and print.
#pragma once

#include <string>
#include <utility>

#include "replay/cli/command.h"
#include "replay/cli/output_flags.h"
#include "replay/cli/sim_flags.h"
#include "replay/compare/compare.h"

namespace libcache::replay {

class ComparingCommand : public Command {
 public:
  void Declare(Flags& flags) final;
  absl::Status Prepare() final;
  absl::Status Run() final;

 protected:
  ComparingCommand(PolicyFlag policies, SizeFlag sizes)
      : replay_(std::move(policies), std::move(sizes)) {}

  virtual void DeclareOwn(Flags& flags) = 0;
  // After the shared flags have been checked.
  virtual absl::Status PrepareOwn() = 0;
  // The last word on `comparison_`, once the trace is known.
  virtual void Adjust(const LoadedTrace& /*trace*/) {}

  ReplayFlags replay_;
  Comparison comparison_;

 private:
  OutputFlags output_;
  std::string target_;
};

}  // namespace libcache::replay
