// A policy as users name it: `name`, `name:key=value:key=value`, or the path of a plugin, which
// takes parameters in the same way.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/policy.h"
#include "plugins/host/policy_name.h"

namespace libcache {

// Copyable, and usable from any thread. It keeps its plugin loaded.
class PolicySpec {
 public:
  using Instance = std::unique_ptr<void, void (*)(void*)>;

  // Finds or loads the policy, and checks its parameters' names and values.
  static absl::StatusOr<PolicySpec> Parse(std::string_view text);

  // As the user spelled it.
  const std::string& text() const { return text_; }
  const libcache_policy& table() const { return *table_; }
  // Whether table().name names a class in plugins/host/builtins.h.
  bool builtin() const { return builtin_; }
  std::span<const Parameter> parameters() const {
    return {table_->parameters, table_->parameter_count};
  }
  // One per declared parameter, defaults filled in.
  const std::vector<std::string>& values() const { return values_->strings; }

  // For constructing a built-in's class directly. Valid while this spec or a copy lives.
  PolicyConfig Config(uint32_t capacity, uint32_t slots, uint64_t seed) const {
    return {capacity, slots, seed, parameters(), values_->pointers.data()};
  }
  // An unchecked instance, to be called through table(). It must not outlive this spec.
  absl::StatusOr<Instance> Instantiate(uint32_t capacity, uint32_t slots, uint64_t seed) const;

 private:
  struct Values {
    std::vector<std::string> strings;
    std::vector<const char*> pointers;
  };

  PolicySpec() = default;
  absl::Status Configure(std::string_view settings);

  std::string text_;
  std::shared_ptr<void> library_;
  const libcache_policy* table_ = nullptr;
  bool builtin_ = false;
  std::shared_ptr<const Values> values_;
};

}  // namespace libcache
