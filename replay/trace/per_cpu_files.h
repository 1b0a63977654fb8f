// The names of files that a tracer writes one for each CPU: sda.blktrace.0, sda.blktrace.1, ...
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "replay/trace/formats/format.h"

namespace libcache::replay {

struct PerCpuName {
  const Format* format;
  std::string stem;  // Up to the number: "traces/sda.blktrace."
  uint64_t cpu;
};

// A compressor's suffix may follow the number.
std::optional<PerCpuName> ParsePerCpuName(const std::string& path);

// The paths of the set that `path` belongs to, by CPU.
std::map<uint64_t, std::string> FindSiblings(const std::string& path, const PerCpuName& name);

// A warning about the numbers that the sorted `cpus` lack. Empty if they run from 0 without a gap.
std::string DescribeMissingCpus(const std::string& stem, const std::vector<uint64_t>& cpus);

}  // namespace libcache::replay
