// What lets a sweep resume: a folder with a file for each finished trace.
//
// A file is named by a key, which covers everything that its outcome depends on, and it appears
// whole or not at all. So a kill at any moment loses only the traces in progress, an outcome is
// never found again once it is stale, and sweeps can share a folder.
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "replay/sweep/outcome.h"
#include "replay/sweep/trace_files.h"

namespace libcache::replay {

// Covers the settings, this program, and the files that the policies name.
std::string SettingsDigest(const SweepSettings& settings);

std::string OutcomeKey(const std::string& settings_digest, const TraceFile& trace);

// A folder in the user's cache that belongs to one sweep. Empty if the user has no home.
std::string DefaultStateFolder(const std::string& settings_digest, const TraceSearch& search);

class SweepState {
 public:
  explicit SweepState(std::string folder) : folder_(std::move(folder)) {}

  absl::Status CreateFolder() const;
  // None for a file that is missing, damaged or of another version.
  std::optional<TraceOutcome> Load(const std::string& key) const;
  absl::Status Save(const TraceOutcome& outcome) const;
  // Removes the outcomes, and the folder if they were all that it held.
  void Discard() const;

 private:
  std::string PathOf(const std::string& key) const;

  std::string folder_;
};

}  // namespace libcache::replay
