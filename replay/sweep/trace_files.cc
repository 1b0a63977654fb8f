#include "replay/sweep/trace_files.h"

#include <fnmatch.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/printable.h"
#include "replay/trace/per_cpu_files.h"

namespace libcache::replay {
namespace {

// What collections of traces ship beside them.
constexpr const char* kNotesAndChecksums[] = {"readme*", "license*", "disclaimer*", "*.md",
                                              "*.html",  "*.pdf",    "*.md5",       "*.sha[0-9]*",
                                              "md5.txt", "*sums",    "*sums.txt"};

template <typename Patterns>
bool MatchesAny(const Patterns& patterns, const std::string& name, int flags) {
  return std::any_of(std::begin(patterns), std::end(patterns), [&](const std::string& pattern) {
    return fnmatch(pattern.c_str(), name.c_str(), flags) == 0;
  });
}

// `sweep . >table.csv` must not read its own output.
bool IsOwnOutput(const std::string& path) {
  struct stat file {};
  if (stat(path.c_str(), &file) != 0) return false;
  for (const int fd : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat output {};
    if (fstat(fd, &output) == 0 && output.st_dev == file.st_dev && output.st_ino == file.st_ino) {
      return true;
    }
  }
  return false;
}

class TraceFinder {
 public:
  explicit TraceFinder(const TraceSearch& search) : search_(search) {}

  absl::StatusOr<FoundTraces> Find() {
    for (const std::string& path : search_.paths) {
      std::error_code error;
      if (!std::filesystem::is_directory(path, error)) {
        AddFile(path, path);
      } else {
        AddFolder(path, search_.paths.size() == 1 ? "" : path);
      }
    }
    if (traces_.empty()) {
      return absl::NotFoundError(absl::StrCat("no traces in ", absl::StrJoin(search_.paths, ", "),
                                              search_.patterns.empty() ? "" : " fit --match"));
    }
    FoundTraces found{.left_out = {left_out_.begin(), left_out_.end()}};
    for (auto& [name, trace] : traces_) {
      trace.name = name;
      found.traces.push_back(std::move(trace));
    }
    return found;
  }

 private:
  using Path = std::filesystem::path;

  void AddFolder(const Path& folder, const Path& name) {
    std::error_code error;
    if (std::filesystem::equivalent(folder, search_.ignored_folder, error)) return;
    // Links may lead to a folder twice, or in a circle.
    if (!folders_.insert(std::filesystem::canonical(folder, error)).second) return;
    std::set<Path> entries;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      entries.insert(entry->path().filename());
    }
    if (error) {
      traces_[ValidUtf8((name.empty() ? folder : name).string())].error =
          absl::StrCat("cannot list the folder: ", error.message());
    }
    for (const Path& entry : entries) {
      if (!entry.string().starts_with('.')) AddEntry(folder / entry, name / entry);
    }
  }

  void AddEntry(const Path& path, const Path& name) {
    std::error_code error;
    const std::filesystem::file_status status = std::filesystem::status(path, error);
    if (std::filesystem::is_directory(status)) return AddFolder(path, name);
    if (IsOwnOutput(path)) return;
    if (!search_.patterns.empty()) {
      if (MatchesAny(search_.patterns, path.filename(), 0)) AddFile(path, name);
    } else if (std::filesystem::is_other(status) ||
               MatchesAny(kNotesAndChecksums, path.filename(), FNM_CASEFOLD)) {
      left_out_.insert(Printable(name.string()));
    } else {
      AddFile(path, name);
    }
  }

  void AddFile(const std::string& path, const std::string& name) {
    const std::optional<PerCpuName> per_cpu = ParsePerCpuName(path);
    if (per_cpu && !devices_.insert(per_cpu->stem).second) return;
    traces_[ValidUtf8(name)] = InspectTrace(path);
  }

  const TraceSearch& search_;
  std::map<std::string, TraceFile> traces_;
  std::set<std::string> left_out_;
  std::set<Path> folders_;
  std::set<std::string> devices_;
};

}  // namespace

absl::StatusOr<FoundTraces> FindTraces(const TraceSearch& search) {
  return TraceFinder(search).Find();
}

TraceFile InspectTrace(const std::string& path) {
  std::map<uint64_t, std::string> files = {{0, path}};
  if (const std::optional<PerCpuName> per_cpu = ParsePerCpuName(path)) {
    files = FindSiblings(path, *per_cpu);
  }
  TraceFile trace{.path = path};
  for (const auto& [cpu, file] : files) {
    struct stat about {};
    if (stat(file.c_str(), &about) != 0) {
      trace.error = absl::StrCat("cannot open ", Printable(file), ": ", std::strerror(errno));
    } else if (!S_ISREG(about.st_mode)) {
      trace.error = absl::StrCat(Printable(file), " is not a regular file");
    }
    // Reading terabytes again for a checksum would defeat resuming. A tool can put the time of
    // modification back, but not the time of change.
    trace.bytes += about.st_size;
    absl::StrAppend(&trace.stamp, about.st_ino, " ", about.st_size, " ", about.st_mtim.tv_sec, ".",
                    about.st_mtim.tv_nsec, " ", about.st_ctim.tv_sec, ".", about.st_ctim.tv_nsec,
                    "\n");
  }
  return trace;
}

}  // namespace libcache::replay
