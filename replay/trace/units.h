// Units in words.
#pragma once

#include <string>

#include "replay/trace/record.h"

namespace libcache::replay {

inline std::string UnitName(Unit unit) {
  if (unit == kBlocks) return "blocks of one page each";
  if (unit == kBytes) return "bytes";
  return std::to_string(unit) + (unit == kSectors ? "-byte sectors" : "-byte units");
}

inline std::string TimeUnitName(uint64_t unit_ns) {
  if (unit_ns == kSecond) return "s";
  if (unit_ns == kMillisecond) return "ms";
  if (unit_ns == kMicrosecond) return "us";
  return unit_ns == 1 ? "ns" : std::to_string(unit_ns) + " ns";
}

}  // namespace libcache::replay
