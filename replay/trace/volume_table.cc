#include "replay/trace/volume_table.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "plugins/support/page_key.h"
#include "plugins/support/printable.h"

namespace libcache::replay {

uint32_t VolumeTable::LookUp(std::string_view name, bool caseless) {
  const auto known = numbers_.find(absl::string_view(name.data(), name.size()));
  return known != numbers_.end() ? known->second : Admit(name, caseless);
}

uint32_t VolumeTable::Admit(std::string_view name, bool caseless) {
  constexpr size_t kMaxNameBytes = size_t{128} << 20;
  name_bytes_ += name.size();
  if (numbers_.size() >= kMaxVolumes || name_bytes_ > kMaxNameBytes) return kTooMany;
  const std::string valid = ValidUtf8(name);
  const auto [entry, added] = numbers_.try_emplace(caseless ? absl::AsciiStrToLower(valid) : valid);
  if (added) entry->second = NumberNew(valid, caseless);
  const uint32_t number = entry->second;
  numbers_.try_emplace(std::string(name), number);
  return number;
}

uint32_t VolumeTable::NumberNew(const std::string& name, bool caseless) {
  bool keep = wanted_.empty();
  for (size_t i = 0; i < wanted_.size(); ++i) {
    // A list on the command line is split at commas, so device "8,16" is asked for as "8:16".
    std::string device = wanted_[i];
    if (const size_t colon = device.find(':'); colon != std::string::npos) device[colon] = ',';
    if (wanted_[i] == name || device == name ||
        (caseless && absl::EqualsIgnoreCase(wanted_[i], name))) {
      found_[i] = keep = true;
    }
  }
  if (!keep) {
    constexpr size_t kShown = 8;
    if (some_unwanted_.size() < kShown) some_unwanted_.push_back(Excerpt(name));
    return kUnwanted;
  }
  names_.push_back(name);
  return names_.size() - 1;
}

std::string VolumeTable::DescribeMissing() const {
  std::vector<std::string> missing;
  for (size_t i = 0; i < wanted_.size(); ++i) {
    if (!found_[i]) missing.push_back(Excerpt(wanted_[i]));
  }
  if (missing.empty()) return "";
  return absl::StrCat("no record is of volume ", absl::StrJoin(missing, " or "),
                      some_unwanted_.empty() ? "" : "; the trace has ",
                      absl::StrJoin(some_unwanted_, ", "));
}

}  // namespace libcache::replay
