// Numbers volumes in order of first appearance, and applies the filter on their names.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"

namespace libcache::replay {

class VolumeTable {
 public:
  static constexpr uint32_t kUnwanted = UINT32_MAX;
  static constexpr uint32_t kTooMany = UINT32_MAX - 1;

  // Appends the name of each new volume to `names`. An empty `wanted` keeps all.
  VolumeTable(const std::vector<std::string>& wanted, std::vector<std::string>& names)
      : wanted_(wanted), found_(wanted.size()), names_(names) {}

  uint32_t Number(std::string_view name, bool caseless) {
    if (name.empty()) return LookUp(name, caseless);
    Recent& recent = recent_[static_cast<uint8_t>(name.back()) % recent_.size()];
    if (name != recent.name) {
      recent.number = LookUp(name, caseless);
      recent.name = name;
    }
    return recent.number;
  }

  // Names the wanted volumes that never came, and some that did. Empty if all came.
  std::string DescribeMissing() const;

 private:
  struct Recent {
    std::string name;
    uint32_t number = 0;
  };

  uint32_t LookUp(std::string_view name, bool caseless);
  uint32_t Admit(std::string_view name, bool caseless);
  uint32_t NumberNew(const std::string& name, bool caseless);

  const std::vector<std::string>& wanted_;
  std::vector<bool> found_;
  std::vector<std::string>& names_;
  std::vector<std::string> some_unwanted_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;  // By each spelling seen.
  size_t name_bytes_ = 0;
  std::array<Recent, 16> recent_;  // By last character, where the names in one trace differ.
};

}  // namespace libcache::replay
