#include "libcache/adapters/sqlite/settings.h"

#include <atomic>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "libcache/adapters/sqlite/api.h"
#include "libcache/size.h"

namespace libcache::sqlite {
namespace {

constinit std::atomic<bool> uris_may_name_plugins = false;

struct Given {
  std::string name;
  const char* value = nullptr;
  bool may_name_plugin = true;
};

Given InEnvironment(const char* parameter) {
  const std::string name = absl::StrCat("LIBCACHE_SQLITE_", absl::AsciiStrToUpper(parameter));
  const char* value = std::getenv(name.c_str());
  return {name, value != nullptr && *value != '\0' ? value : nullptr};
}

Given InUri(const char* filename, const char* parameter) {
  return {parameter, sqlite3_uri_parameter(filename, parameter), uris_may_name_plugins.load()};
}

// SQLite's own parser takes whatever it does not know for the default.
absl::StatusOr<bool> ParseSwitch(const Given& given) {
  const std::string word = absl::AsciiStrToLower(given.value);
  if (word == "1" || word == "on" || word == "true" || word == "yes") return true;
  if (word == "0" || word == "off" || word == "false" || word == "no") return false;
  return absl::InvalidArgumentError(
      absl::StrCat(given.name, ": '", given.value, "' is neither on nor off"));
}

template <typename Find>
absl::StatusOr<Settings> ParseSettings(Find find) {
  Settings settings;
  if (const Given given = find("cache_size"); given.value != nullptr) {
    const absl::StatusOr<uint64_t> bytes = ParseBytes(given.value);
    if (!bytes.ok()) {
      return absl::InvalidArgumentError(absl::StrCat(given.name, ": ", bytes.status().message()));
    }
    settings.cache_size = *bytes;
  }
  if (const Given given = find("policy"); given.value != nullptr) {
    const bool plugin =
        absl::StrContains(given.value, '/') || absl::StrContains(given.value, ".so");
    if (plugin && !given.may_name_plugin) {
      return absl::PermissionDeniedError(
          "policy: this program does not load extensions, so name a plugin in "
          "LIBCACHE_SQLITE_POLICY");
    }
    settings.policy = given.value;
  }
  if (const Given given = find("direct"); given.value != nullptr) {
    const absl::StatusOr<bool> direct = ParseSwitch(given);
    if (!direct.ok()) return direct.status();
    settings.direct = *direct;
  }
  return settings;
}

}  // namespace

absl::StatusOr<Settings> Settings::FromUri(const char* filename) {
  return ParseSettings([&](const char* parameter) { return InUri(filename, parameter); });
}

absl::StatusOr<Settings> Settings::FromUriOrEnvironment(const char* filename) {
  return ParseSettings([&](const char* parameter) {
    const Given given = InUri(filename, parameter);
    return given.value != nullptr ? given : InEnvironment(parameter);
  });
}

void AllowPluginsInUris() { uris_may_name_plugins.store(true); }

absl::StatusOr<bool> WantedAsDefault() {
  const Given given = InEnvironment("default");
  return given.value != nullptr ? ParseSwitch(given) : false;
}

}  // namespace libcache::sqlite
