// Numbers volumes in order of first appearance, and applies the filter on their names.
#pragma once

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
    if (!last_name_.empty() && name == last_name_) return last_number_;
    const auto known = numbers_.find(absl::string_view(name.data(), name.size()));
    if (known == numbers_.end()) return Admit(name, caseless);
    last_name_ = known->first;
    return last_number_ = known->second;
  }

  // Names the wanted volumes that never came, and some that did. Empty if all came.
  std::string DescribeMissing() const;

 private:
  uint32_t Admit(std::string_view name, bool caseless);
  uint32_t NumberNew(const std::string& name, bool caseless);

  const std::vector<std::string>& wanted_;
  std::vector<bool> found_;
  std::vector<std::string>& names_;
  std::vector<std::string> some_unwanted_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;  // By each spelling seen.
  size_t name_bytes_ = 0;
  std::string_view last_name_;  // A key of numbers_, so every insertion clears it.
  uint32_t last_number_ = 0;
};

}  // namespace libcache::replay
