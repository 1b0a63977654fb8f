// The units of addresses, lengths and times.
#pragma once

#include <cstdint>
#include <string>

namespace libcache::replay {

// What an address or a length counts: so many bytes, or blocks of no stated size (a page each).
using Unit = uint64_t;
inline constexpr Unit kBlocks = 0;
inline constexpr Unit kBytes = 1;
inline constexpr Unit kSectors = 512;

inline constexpr uint64_t kMicrosecond = 1'000;
inline constexpr uint64_t kMillisecond = 1'000'000;
inline constexpr uint64_t kSecond = 1'000'000'000;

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
