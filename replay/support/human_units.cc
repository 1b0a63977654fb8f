#include "replay/support/human_units.h"

#include <iterator>

#include "absl/strings/str_format.h"

namespace libcache::replay {

std::string HumanBytes(uint64_t bytes) {
  constexpr const char* kUnits[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < std::size(kUnits); ++unit) amount /= 1024;
  const bool whole = amount >= 100 || amount == static_cast<uint64_t>(amount);
  return absl::StrFormat("%.*f %s", whole ? 0 : 1, amount, kUnits[unit]);
}

std::string HumanCount(uint64_t count) {
  std::string digits = std::to_string(count);
  for (size_t end = digits.size(); end > 3;) digits.insert(end -= 3, 1, ',');
  return digits;
}

}  // namespace libcache::replay
