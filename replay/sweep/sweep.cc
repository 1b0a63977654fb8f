#include "replay/sweep/sweep.h"

#include <sys/prctl.h>

#include <algorithm>
#include <csignal>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/support/child_processes.h"
#include "replay/support/line_codec.h"
#include "replay/support/progress.h"

namespace libcache::replay {
namespace {

TraceOutcome FailedOutcome(const std::string& key, const std::string& message) {
  return {.key = key, .failures = {{.message = message}}};
}

// Threads and memory are divided into `shares`, and that many traces are in progress at once.
absl::Status SimulateApart(const std::vector<Ticket>& tickets, const SweepSettings& settings,
                           uint64_t shares,
                           const std::function<void(const Ticket&, TraceOutcome)>& finished) {
  const auto work = [&](size_t i) {
    TraceOutcome outcome = SimulateTraceFile(tickets[i].path, settings, settings.threads / shares,
                                             settings.memory_bytes / shares);
    outcome.key = tickets[i].key;
    return LineCodec::Encode(std::move(outcome));
  };
  const auto collect = [&](size_t i, const ChildOutput& line) {
    const std::string cause =
        line.ok() ? "its process sent a damaged result" : std::string(line.status().message());
    finished(tickets[i], LineCodec::Decode<TraceOutcome>(line.value_or(""))
                             .value_or(FailedOutcome(tickets[i].key, cause)));
    return absl::OkStatus();
  };
  return RunInChildren(tickets.size(), {.at_once = shares, .time = settings.timeout}, work,
                       collect);
}

absl::StatusOr<Ticket> CheckedTicket(const std::string& line, const std::string& digest) {
  std::optional<Ticket> ticket = LineCodec::Decode<Ticket>(line);
  if (!ticket) {
    return absl::InvalidArgumentError(absl::StrCat(Excerpt(line), " is not from --step list"));
  }
  if (ticket->settings != digest) {
    return absl::FailedPreconditionError(
        "this worker's cache-replay, plugins or flags differ from those that listed the traces");
  }
  const TraceFile here = InspectTrace(ticket->path);
  if (!here.error.empty()) return absl::NotFoundError(here.error);
  if (here.bytes != ticket->bytes) {
    return absl::FailedPreconditionError(absl::StrCat(Printable(here.path), " has ", here.bytes,
                                                      " bytes here, but was listed with ",
                                                      ticket->bytes));
  }
  return *std::move(ticket);
}

}  // namespace

Sweep::Sweep(SweepSettings settings, const TraceSearch& search, const std::string& state_folder,
             Warner warn)
    : settings_(std::move(settings)),
      digest_(SettingsDigest(settings_)),
      default_state_(state_folder.empty()),
      state_(default_state_ ? DefaultStateFolder(digest_, search) : state_folder),
      warn_(std::move(warn)) {}

absl::StatusOr<Sweep> Sweep::Open(SweepSettings settings, TraceSearch search,
                                  const std::string& state_folder, Warner warn) {
  search.ignored_folder = state_folder;
  ASSIGN_OR_RETURN(FoundTraces found, FindTraces(search));
  Sweep sweep(std::move(settings), search, state_folder, std::move(warn));
  if (!sweep.default_state_) RETURN_IF_ERROR(sweep.state_.CreateFolder());
  sweep.left_out_ = std::move(found.left_out);
  for (TraceFile& file : found.traces) {
    const std::string key = OutcomeKey(sweep.digest_, file);
    std::optional<TraceOutcome> outcome = sweep.state_.Load(key);
    sweep.resumed_ += outcome.has_value();
    if (!file.error.empty()) outcome = FailedOutcome(key, file.error);
    sweep.entries_.push_back({std::move(file), key, std::move(outcome)});
  }
  return sweep;
}

// The largest go first, so that no core is left with one at the end.
std::vector<Ticket> Sweep::PendingTickets() const {
  std::vector<Ticket> tickets;
  std::set<std::string> keys;  // Two names may be links to one file.
  for (const Entry& entry : entries_) {
    if (entry.outcome || !keys.insert(entry.key).second) continue;
    tickets.push_back({digest_, entry.key, entry.file.path, entry.file.bytes});
  }
  std::stable_sort(tickets.begin(), tickets.end(),
                   [](const Ticket& a, const Ticket& b) { return a.bytes > b.bytes; });
  return tickets;
}

absl::Status Sweep::Run() {
  const std::vector<Ticket> tickets = PendingTickets();
  if (tickets.empty()) return absl::OkStatus();
  uint64_t bytes = 0;
  for (const Ticket& ticket : tickets) bytes += ticket.bytes + 1;
  Progress progress(true, absl::StrCat("sweeping ", tickets.size(), " traces"), bytes);
  return SimulateApart(tickets, settings_, std::min<uint64_t>(settings_.threads, tickets.size()),
                       [&](const Ticket& ticket, const TraceOutcome& outcome) {
                         Accept(outcome);
                         progress.Advance(ticket.bytes + 1);
                       });
}

void Sweep::WriteTickets(std::ostream& out) const {
  for (const Ticket& ticket : PendingTickets()) out << LineCodec::Encode(ticket) << "\n";
}

void Sweep::Merge(std::istream& lines) {
  Progress progress(true, "waiting for workers", PendingTickets().size());
  uint64_t number = 0;
  for (std::string line; std::getline(lines, line); progress.Advance(1)) {
    std::optional<TraceOutcome> outcome = LineCodec::Decode<TraceOutcome>(line);
    ++number;
    if (!outcome) {
      warn_(absl::StrCat("line ", number, " is damaged, or not from --step work"));
    } else if (!Accept(*outcome)) {
      warn_(absl::StrCat("line ", number, " is of other settings, or of a trace that has changed"));
    }
  }
}

bool Sweep::Accept(const TraceOutcome& outcome) {
  bool wanted = false;
  for (Entry& entry : entries_) {
    if (entry.key != outcome.key) continue;
    wanted = true;
    if (!entry.outcome || !entry.outcome->failures.empty()) entry.outcome = outcome;
  }
  // A failure may be this machine's or this moment's, so the next run tries again.
  if (!wanted || !outcome.failures.empty()) return wanted;
  const absl::Status saved = state_.Save(outcome);
  if (!saved.ok() && !std::exchange(warned_of_saving_, true)) {
    warn_(absl::StrCat("this sweep cannot be resumed (see --state): ", saved.message()));
  }
  return true;
}

std::vector<TraceOutcome> Sweep::TakeOutcomes() {
  std::vector<TraceOutcome> outcomes;
  for (Entry& entry : std::exchange(entries_, {})) {
    outcomes.push_back(
        std::move(entry.outcome).value_or(FailedOutcome(entry.key, "no worker gave a result")));
    outcomes.back().facts.name = entry.file.name;
  }
  return outcomes;
}

void Sweep::DiscardDefaultState() const {
  if (default_state_) state_.Discard();
}

absl::Status WorkOnTickets(const SweepSettings& settings, std::istream& tickets,
                           std::ostream& out) {
  // Once its worker is dead, the trace goes to another, and this process would only hold a core.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  const std::string digest = SettingsDigest(settings);
  for (std::string line; std::getline(tickets, line);) {
    ASSIGN_OR_RETURN(const Ticket ticket, CheckedTicket(line, digest));
    // A worker runs a process like this on each of its cores, so this takes one core's share.
    RETURN_IF_ERROR(SimulateApart({ticket}, settings, settings.threads,
                                  [&](const Ticket& /*only*/, TraceOutcome outcome) {
                                    out << LineCodec::Encode(std::move(outcome)) << std::endl;
                                  }));
  }
  return absl::OkStatus();
}

}  // namespace libcache::replay
