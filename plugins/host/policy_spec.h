// A policy as users name it: `name`, `name:key=value:key=value`, or the path of a plugin.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/policy.h"

namespace libcache {

// Copyable, and usable from any thread. It keeps its plugin loaded.
class PolicySpec {
 public:
  // Finds or loads the policy, and checks its parameters' names and values.
  static absl::StatusOr<PolicySpec> Parse(std::string_view text);

  // As the user spelled it.
  const std::string& text() const { return text_; }
  const libcache_policy& table() const { return *table_; }
  bool builtin() const { return library_ == nullptr; }
  // One per declared parameter, defaults filled in.
  const std::vector<std::string>& values() const { return values_; }

 private:
  PolicySpec() = default;

  std::string text_;
  std::shared_ptr<void> library_;
  const libcache_policy* table_ = nullptr;
  std::vector<std::string> values_;
};

// What `--policy all` stands for.
std::vector<std::string> BuiltinPolicyNames();

}  // namespace libcache
