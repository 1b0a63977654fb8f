#include "plugins/host/loader.h"

#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <map>
#include <mutex>
#include <span>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace {

// Fields added after `check` may be read only from tables whose size covers them.
constexpr size_t kFirstTableSize =
    offsetof(libcache_policy, check) + sizeof(libcache_policy::check);
constexpr size_t kSizeWithOnHit =
    offsetof(libcache_policy, on_hit) + sizeof(libcache_policy::on_hit);

const char* MissingField(const libcache_policy& table) {
  if (table.name == nullptr) return "name";
  if (table.create == nullptr) return "create";
  if (table.destroy == nullptr) return "destroy";
  if (table.on_miss == nullptr) return "on_miss";
  if (table.evict == nullptr) return "evict";
  if (table.erase == nullptr) return "erase";
  if (table.resize == nullptr) return "resize";
  if (table.hits == LIBCACHE_HITS_ORDERED && table.on_hits == nullptr) return "on_hits";
  if (table.hits == LIBCACHE_HITS_COUNTED && table.max_count == 0) return "max_count";
  if (table.hits == LIBCACHE_HITS_ORDERED_OR_COUNTED) {
    if (table.size < kSizeWithOnHit || table.on_hit == nullptr) return "on_hit";
    if (table.max_count < 2) return "max_count to 2 or more";
  }
  if (table.parameter_count > 0 && table.parameters == nullptr) return "parameters";
  for (const libcache_parameter& parameter : std::span(table.parameters, table.parameter_count)) {
    if (parameter.name == nullptr) return "a parameter's name";
    if (parameter.default_value == nullptr) return "a parameter's default_value";
  }
  return nullptr;
}

// dlopen answers for a name that it has loaded without looking at the file again.
bool ReplacedSinceLoading(const std::string& file, const struct stat& now) {
  static std::mutex mutex;
  static auto* const loaded_from = new std::map<std::string, std::pair<dev_t, ino_t>>;
  const std::pair identity(now.st_dev, now.st_ino);
  const std::lock_guard lock(mutex);
  const auto known = loaded_from->try_emplace(file, identity).first;
  if (known->second == identity) return false;
  void* const still_loaded = dlopen(file.c_str(), RTLD_NOW | RTLD_NOLOAD);
  if (still_loaded != nullptr) dlclose(still_loaded);
  if (still_loaded == nullptr) known->second = identity;
  return still_loaded != nullptr;
}

}  // namespace

absl::Status ValidateTable(const libcache_policy* table, const std::string& origin) {
  const auto refuse = [&](const auto&... reason) {
    return absl::InvalidArgumentError(absl::StrCat("policy plugin '", origin, "' ", reason...));
  };
  if (table == nullptr) return refuse("returned no table from libcache_policy_entry");
  if (table->abi_version != LIBCACHE_POLICY_ABI_VERSION) {
    return refuse("has ABI version ", table->abi_version, ", but this libcache loads version ",
                  LIBCACHE_POLICY_ABI_VERSION, "; rebuild it against these headers");
  }
  if (table->size < kFirstTableSize) {
    return refuse("gives its table's size as ", table->size, "; set it to sizeof(libcache_policy)");
  }
  if (table->hits > LIBCACHE_HITS_ORDERED_OR_COUNTED) {
    return refuse("sets hits to ", int{table->hits}, ", which is no LIBCACHE_HITS_* value");
  }
  if (const char* field = MissingField(*table)) return refuse("does not set ", field);
  return absl::OkStatus();
}

absl::StatusOr<LoadedPlugin> LoadPlugin(const std::string& path) {
  const std::string failure = absl::StrCat("cannot load policy plugin '", path, "': ");
  struct stat facts = {};
  if (stat(path.c_str(), &facts) != 0 || access(path.c_str(), R_OK) != 0) {
    return absl::NotFoundError(failure + std::generic_category().message(errno));
  }
  // Without a slash, dlopen would search the library path instead.
  const std::string file = path.find('/') == std::string::npos ? "./" + path : path;
  if (ReplacedSinceLoading(file, facts)) {
    return absl::FailedPreconditionError(
        failure + "an older file of this name is still loaded; give the new one another name");
  }
  void* const handle = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) return absl::InvalidArgumentError(failure + dlerror());
  std::shared_ptr<void> library(handle, dlclose);

  void* const entry = dlsym(handle, "libcache_policy_entry");
  if (entry == nullptr) {
    return absl::InvalidArgumentError(
        failure + "it does not export libcache_policy_entry (see LIBCACHE_EXPORT_POLICY)");
  }
  const libcache_policy* table = reinterpret_cast<decltype(&libcache_policy_entry)>(entry)();
  RETURN_IF_ERROR(ValidateTable(table, path));
  return LoadedPlugin{std::move(library), table};
}

}  // namespace libcache
