#include "plugins/host/policy_name.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "plugins/host/registry.h"

namespace libcache {
namespace {

std::string Folded(std::string_view name) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(std::string(name)),
                             {{"-", ""}, {"_", ""}, {" ", ""}});
}

// Pairs of a folded spelling and its name.
std::vector<std::pair<std::string_view, std::string_view>> Spellings() {
  std::vector<std::pair<std::string_view, std::string_view>> spellings;
  for (const libcache_policy* table : BuiltinTables()) {
    spellings.emplace_back(table->name, table->name);
  }
  spellings.insert(spellings.end(), {{"2q", "twoq"},
                                     {"tinylfu", "wtinylfu"},
                                     {"windowtinylfu", "wtinylfu"},
                                     {"rand", "random"},
                                     {"marker", "marking"}});
  for (const char* optimum : {"opt", "optimal", "optimum", "belady", "min"}) {
    spellings.emplace_back(optimum, "opt");
  }
  return spellings;
}

std::string CanonicalName(std::string_view name) {
  const std::string folded = Folded(name);
  for (const auto& [spelling, canonical] : Spellings()) {
    if (folded == spelling) return std::string(canonical);
  }
  return std::string(name);
}

// Insertions, deletions, replacements and swaps of neighbours.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::vector<size_t>> edits(a.size() + 1, std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      edits[i][j] = i == 0 || j == 0 ? i + j
                                     : std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1,
                                                 edits[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        edits[i][j] = std::min(edits[i][j], edits[i - 2][j - 2] + 1);
      }
    }
  }
  return edits.back().back();
}

}  // namespace

std::vector<std::string> BuiltinPolicyNames() {
  std::vector<std::string> names;
  for (const libcache_policy* table : BuiltinTables()) names.emplace_back(table->name);
  return names;
}

std::string CanonicalPolicy(std::string_view text) {
  std::vector<std::string> items = absl::StrSplit(std::string(text), ':');
  items[0] = CanonicalName(items[0]);
  for (std::string& item : items) {
    if (items[0] != "guarded") break;
    if (!item.starts_with("policy=") && !item.starts_with("fallback=")) continue;
    const size_t value = item.find('=') + 1;
    item = item.substr(0, value) + CanonicalName(item.substr(value));
  }
  return absl::StrJoin(items, ":");
}

std::string NearestPolicyName(std::string_view name) {
  const std::string folded = Folded(name);
  const auto spellings = Spellings();
  const auto nearer = [&](const auto& a, const auto& b) {
    return EditDistance(folded, a.first) < EditDistance(folded, b.first);
  };
  return std::string(std::min_element(spellings.begin(), spellings.end(), nearer)->second);
}

}  // namespace libcache
