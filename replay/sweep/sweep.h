// Separate traces × policies × sizes, on this machine or on others.
//
// Either way a trace is simulated in a process of its own, by the same function, and its outcome
// comes back as the same line. That is why a cluster's table equals the local one.
#pragma once

#include <functional>
#include <istream>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "replay/sweep/outcome.h"
#include "replay/sweep/state.h"
#include "replay/sweep/trace_files.h"

namespace libcache::replay {

// A trace for another process to work on.
struct Ticket {
  static constexpr const char* kLineVersion = "cache-replay-ticket-1";

  std::string settings;  // A digest, which the worker's own must equal.
  std::string key;
  std::string path;
  uint64_t bytes = 0;

  void ForEachField(auto& visit) { visit(settings, key, path, bytes); }
};

class Sweep {
 public:
  using Warner = std::function<void(const std::string&)>;

  // Finds the traces and their saved outcomes. With no `state_folder` it uses the default one.
  static absl::StatusOr<Sweep> Open(SweepSettings settings, TraceSearch search,
                                    const std::string& state_folder, Warner warn);

  const std::vector<std::string>& left_out() const { return left_out_; }
  size_t resumed() const { return resumed_; }

  // Does the work that is left, here. The caller must have no other threads.
  absl::Status Run();

  // Or has it done elsewhere: the tickets go to WorkOnTickets, and its lines come back in any
  // order.
  void WriteTickets(std::ostream& out) const;
  void Merge(std::istream& lines);

  // One for each trace, by name. A trace without an outcome has failed.
  std::vector<TraceOutcome> TakeOutcomes();

  // For when the results are delivered and complete. A state folder that the user named is kept.
  void DiscardDefaultState() const;

 private:
  struct Entry {
    TraceFile file;
    std::string key;
    std::optional<TraceOutcome> outcome;
  };

  Sweep(SweepSettings settings, const TraceSearch& search, const std::string& state_folder,
        Warner warn);

  std::vector<Ticket> PendingTickets() const;
  // False if the outcome belongs to no trace of this sweep.
  bool Accept(const TraceOutcome& outcome);

  SweepSettings settings_;
  std::string digest_;
  bool default_state_;
  SweepState state_;
  Warner warn_;
  bool warned_of_saving_ = false;
  std::vector<Entry> entries_;
  std::vector<std::string> left_out_;
  size_t resumed_ = 0;
};

// Writes a line for each ticket. A bad trace is an outcome like any other. An error means that this
// machine cannot do the work, though another might.
absl::Status WorkOnTickets(const SweepSettings& settings, std::istream& tickets, std::ostream& out);

}  // namespace libcache::replay
