#include "replay/sweep/state.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/status_macros.h"
#include "replay/sim/batch.h"
#include "replay/support/line_codec.h"
#include "replay/trace/write/output_file.h"

namespace libcache::replay {
namespace {

constexpr const char* kOutcomeSuffix = ".outcome";

// Empty unless it is a regular file that can be read.
std::string ContentOf(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return "";
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return std::move(content).str();
}

// A path may start a policy's text or be a parameter's value, as in guarded:policy=./mine.so, and
// may itself hold a colon. Trying every such stretch needs no knowledge of the policy.
std::string DigestFilesNamedIn(const std::string& policy) {
  std::string digests;
  for (size_t start = 0; start < policy.size(); ++start) {
    if (start != 0 && policy[start - 1] != '=') continue;
    for (size_t end = start + 1; end <= policy.size(); ++end) {
      if (end != policy.size() && policy[end] != ':') continue;
      digests += Digest(ContentOf(policy.substr(start, end - start)));
    }
  }
  return digests;
}

std::string AbsolutePath(const std::string& path) {
  std::error_code error;
  const std::string absolute = std::filesystem::canonical(path, error);
  return error ? path : absolute;
}

}  // namespace

std::string SettingsDigest(const SweepSettings& settings) {
  // A version number would miss a built-in policy that was edited and rebuilt.
  std::string all = settings.as_text + Digest(ContentOf("/proc/self/exe"));
  for (const std::string& policy : settings.policies) {
    if (NamesPlugin(policy)) all += DigestFilesNamedIn(policy);
  }
  return Digest(all);
}

std::string OutcomeKey(const std::string& settings_digest, const TraceFile& trace) {
  return settings_digest + Digest(trace.stamp + AbsolutePath(trace.path));
}

std::string DefaultStateFolder(const std::string& settings_digest, const TraceSearch& search) {
  std::string sweep = settings_digest + absl::StrJoin(search.patterns, "\n");
  for (const std::string& path : search.paths) absl::StrAppend(&sweep, "\n", AbsolutePath(path));
  for (const auto& [variable, below] : {std::pair("XDG_CACHE_HOME", ""), {"HOME", "/.cache"}}) {
    const char* folder = std::getenv(variable);
    if (folder == nullptr || *folder != '/') continue;
    return absl::StrCat(folder, below, "/cache-replay/sweep-", Digest(sweep));
  }
  return "";
}

absl::Status SweepState::CreateFolder() const {
  if (folder_.empty()) return absl::NotFoundError("HOME is not set");
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (!error && access(folder_.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (!error) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("cannot write to ", folder_, ": ", error.message()));
}

std::optional<TraceOutcome> SweepState::Load(const std::string& key) const {
  std::string line = ContentOf(PathOf(key));
  if (line.ends_with('\n')) line.pop_back();
  std::optional<TraceOutcome> outcome = LineCodec::Decode<TraceOutcome>(line);
  return outcome && outcome->key == key ? std::move(outcome) : std::nullopt;
}

absl::Status SweepState::Save(const TraceOutcome& outcome) const {
  RETURN_IF_ERROR(CreateFolder());
  ASSIGN_OR_RETURN(const auto file, OutputFile::Create(PathOf(outcome.key)));
  RETURN_IF_ERROR(file->Write(LineCodec::Encode(outcome) + '\n'));
  return file->Commit();
}

void SweepState::Discard() const {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder_, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().extension() == kOutcomeSuffix) unlink(entry->path().c_str());
  }
  rmdir(folder_.c_str());
}

std::string SweepState::PathOf(const std::string& key) const {
  return absl::StrCat(folder_, "/", key, kOutcomeSuffix);
}

}  // namespace libcache::replay
