#include "replay/trace/per_cpu_files.h"

#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/printable.h"
#include "replay/trace/bytes/decompress.h"

namespace libcache::replay {

std::optional<PerCpuName> ParsePerCpuName(const std::string& path) {
  const std::string_view rest = WithoutCompressionSuffix(path);
  const size_t number = rest.rfind('.') + 1;
  uint64_t cpu = 0;
  if (!ParseDigits(rest.substr(number), cpu)) return std::nullopt;
  const std::string stem(rest.substr(0, number));
  for (const Format* format : AllFormats()) {
    if (format->per_cpu && stem.ends_with(absl::StrCat(".", format->name, "."))) {
      return PerCpuName{format, stem, cpu};
    }
  }
  return std::nullopt;
}

std::map<uint64_t, std::string> FindSiblings(const std::string& path, const PerCpuName& name) {
  namespace fs = std::filesystem;
  const fs::path folder = fs::path(path).parent_path();
  const std::string stem = fs::path(name.stem).filename();
  std::map<uint64_t, std::string> siblings;
  std::error_code error;  // A folder that cannot be listed shows as missing numbers.
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       !error && entry != end; entry.increment(error)) {
    const fs::path file = entry->path().filename();
    const std::optional<PerCpuName> other = ParsePerCpuName(file);
    if (!other || other->stem != stem) continue;
    // Of a file and its compressed copy, the plain one.
    const std::string found = folder / file;
    std::string& chosen = siblings[other->cpu];
    if (chosen.empty() || found < chosen) chosen = found;
  }
  siblings[name.cpu] = path;
  return siblings;
}

std::string DescribeMissingCpus(const std::string& stem, const std::vector<uint64_t>& cpus) {
  std::vector<std::string> gaps;
  uint64_t expected = 0;
  for (const uint64_t cpu : cpus) {
    if (cpu > expected) {
      gaps.push_back(absl::StrCat(Printable(stem), expected,
                                  cpu > expected + 1 ? absl::StrCat(" to ", cpu - 1) : ""));
    }
    expected = cpu + 1;
  }
  if (gaps.empty()) return "";
  return absl::StrCat("missing ", absl::StrJoin(gaps, ", "),
                      ": those CPUs' requests are not counted");
}

}  // namespace libcache::replay
