#include "plugins/host/policy_spec.h"

#include <unistd.h>

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "plugins/host/loader.h"
#include "plugins/host/registry.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace {

const libcache_policy* FindBuiltin(std::string_view name) {
  for (const libcache_policy* table : BuiltinTables()) {
    if (name == table->name) return table;
  }
  return nullptr;
}

// A path may hold colons itself, so it is the longest prefix that names a file.
std::string PluginPath(const std::string& text) {
  for (size_t end = text.size(); end != std::string::npos && end > 0;
       end = text.rfind(':', end - 1)) {
    if (access(text.substr(0, end).c_str(), F_OK) == 0) return text.substr(0, end);
  }
  return text.substr(0, text.find(':'));
}

std::string DescribeParameters(std::span<const Parameter> parameters) {
  if (parameters.empty()) return "it takes none";
  return "it takes " + absl::StrJoin(parameters, ", ", [](std::string* out, const Parameter& one) {
           out->append(one.name);
         });
}

// `settings` is empty or `:key=value:key=value`. In a policy that wraps others, a setting that is
// not its own belongs to the policy named before it.
absl::StatusOr<std::vector<std::string>> ReadSettings(const std::string& settings,
                                                      std::span<const Parameter> parameters,
                                                      bool wraps) {
  std::vector<std::string> values;
  for (const Parameter& parameter : parameters) values.emplace_back(parameter.default_value);
  if (settings.empty()) return values;

  std::vector<bool> given(parameters.size());
  std::optional<size_t> last;
  const std::vector<std::string> items = absl::StrSplit(settings.substr(1), ':');
  for (const std::string& item : items) {
    const size_t equals = item.find('=');
    const std::string key = item.substr(0, equals);
    const size_t index = std::find_if(parameters.begin(), parameters.end(),
                                      [&](const Parameter& one) { return key == one.name; }) -
                         parameters.begin();
    if (index == parameters.size() && wraps && last.has_value()) {
      absl::StrAppend(&values[*last], ":", item);
      continue;
    }
    if (index == parameters.size()) {
      return absl::InvalidArgumentError(
          absl::StrCat("unknown parameter '", key, "'; ", DescribeParameters(parameters)));
    }
    if (equals == std::string::npos) {
      return absl::InvalidArgumentError(absl::StrCat("write '", key, "' as ", key, "=VALUE"));
    }
    if (given[index]) return absl::InvalidArgumentError(absl::StrCat("'", key, "' is given twice"));
    given[index] = true;
    values[index] = item.substr(equals + 1);
    last = index;
  }
  return values;
}

}  // namespace

absl::StatusOr<PolicySpec> PolicySpec::Parse(std::string_view text) {
  PolicySpec spec;
  spec.text_ = text;
  std::string name(text.substr(0, text.find(':')));
  const std::string canonical = CanonicalPolicy(name);
  if (canonical == "opt") {
    return absl::InvalidArgumentError("opt needs to know the future, so it cannot run here");
  }
  spec.table_ = FindBuiltin(canonical);
  spec.builtin_ = spec.table_ != nullptr;
  if (!spec.builtin_) {
    const std::string path = PluginPath(spec.text_);
    if (path.find('/') == std::string::npos && !path.ends_with(".so")) {
      return absl::InvalidArgumentError(
          absl::StrCat("unknown policy '", name, "'; the nearest is '", NearestPolicyName(name),
                       "'. Choose from ", absl::StrJoin(BuiltinPolicyNames(), ", "),
                       ", or give the path of a plugin"));
    }
    name = path;
    ASSIGN_OR_RETURN(LoadedPlugin plugin, LoadPlugin(path));
    spec.library_ = std::move(plugin.library);
    spec.table_ = plugin.table;
  }
  RETURN_IF_ERROR(spec.Configure(text.substr(name.size())));
  return spec;
}

absl::Status PolicySpec::Configure(std::string_view settings) {
  const bool wraps = std::string_view(table_->name) == "guarded";
  auto strings = ReadSettings(std::string(settings), parameters(), wraps);
  if (!strings.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("policy '", text_, "': ", strings.status().message()));
  }
  auto values = std::make_shared<Values>(Values{*std::move(strings), {}});
  for (const std::string& value : values->strings) values->pointers.push_back(value.c_str());
  values_ = std::move(values);
  // Only the policy can judge the values.
  constexpr uint32_t kTrialPages = 64;
  return Instantiate(kTrialPages, kTrialPages, 0).status();
}

absl::StatusOr<PolicySpec::Instance> PolicySpec::Instantiate(uint32_t capacity, uint32_t slots,
                                                             uint64_t seed) const {
  const libcache_policy_config config = {sizeof(config), capacity, slots, seed,
                                         values_->pointers.data()};
  char error[1024] = "it could not be created, and gave no reason";
  try {
    void* const instance = table_->create(&config, error, sizeof(error) - 1);
    if (instance != nullptr) return Instance(instance, table_->destroy);
  } catch (...) {
    return absl::InvalidArgumentError(absl::StrCat("policy '", text_, "' threw while being built"));
  }
  if (std::string_view(error) == std::bad_alloc().what()) {
    return absl::ResourceExhaustedError(
        absl::StrCat("policy '", text_, "': out of memory for ", slots, " pages"));
  }
  return absl::InvalidArgumentError(absl::StrCat("policy '", text_, "': ", error));
}

}  // namespace libcache
