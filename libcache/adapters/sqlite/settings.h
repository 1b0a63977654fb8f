// What a database's URI asks of its cache.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace libcache::sqlite {

struct Settings {
  std::optional<uint64_t> cache_size;
  std::optional<std::string> policy;
  std::optional<bool> direct;

  // `filename` is the one that SQLite passed to xOpen.
  static absl::StatusOr<Settings> FromUri(const char* filename);
  // The same, with the environment's value for whatever the URI leaves out.
  static absl::StatusOr<Settings> FromUriOrEnvironment(const char* filename);
};

// A URI can come from SQL, through ATTACH, so by default it cannot load native code.
void AllowPluginsInUris();

// Whether the environment asks for this VFS to be the default one.
absl::StatusOr<bool> WantedAsDefault();

}  // namespace libcache::sqlite
