#include "libcache/adapters/sqlite/stats_function.h"

#include <new>
#include <string>

#include "absl/strings/str_cat.h"
#include "libcache/adapters/sqlite/database_file.h"

namespace libcache::sqlite {
namespace {

std::string JsonString(const std::string& text) {
  std::string quoted = "\"";
  for (const unsigned char c : text) {
    if (c < ' ' || c == '"' || c == '\\') {
      absl::StrAppend(&quoted, "\\u", absl::Hex(c, absl::kZeroPad4));
    } else {
      quoted.push_back(c);
    }
  }
  return quoted + '"';
}

// The cache's counts of dirty pages and device writes mean nothing here (M1 in mirror.h).
std::string StatsAsJson(const Mirror& mirror) {
  const Stats stats = mirror.stats();
  const std::string& why_not_direct = mirror.store().why_not_direct();
  std::string json = absl::StrCat("{\"policy\":", JsonString(stats.policy),
                                  ",\"direct\":", why_not_direct.empty() ? "true" : "false",
                                  ",\"why_not_direct\":", JsonString(why_not_direct));
  const std::pair<const char*, uint64_t> counts[] = {{"page_size", stats.page_size},
                                                     {"capacity_pages", stats.capacity_pages},
                                                     {"resident_pages", stats.resident_pages},
                                                     {"read_hits", stats.read_hits},
                                                     {"read_misses", stats.read_misses},
                                                     {"write_hits", stats.write_hits},
                                                     {"write_misses", stats.write_misses},
                                                     {"evictions", stats.evictions},
                                                     {"invalidations", mirror.invalidations()},
                                                     {"device_reads", mirror.store().reads()},
                                                     {"bytes_read", mirror.store().bytes_read()},
                                                     {"read_errors", stats.read_errors},
                                                     {"policy_faults", stats.policy_faults}};
  for (const auto& [name, count] : counts) absl::StrAppend(&json, ",\"", name, "\":", count);
  return json + '}';
}

void StatsFunction(sqlite3_context* context, int count, sqlite3_value** arguments) try {
  const char* schema =
      count == 0 ? nullptr : reinterpret_cast<const char*>(sqlite3_value_text(arguments[0]));
  const Mirror* mirror = nullptr;
  if (sqlite3_file_control(sqlite3_context_db_handle(context), schema, kGetMirror, &mirror) ==
      SQLITE_ERROR) {
    return sqlite3_result_error(context, absl::StrCat("no such database: ", schema).c_str(), -1);
  }
  if (mirror == nullptr || !mirror->usable()) return sqlite3_result_null(context);
  sqlite3_result_text(context, StatsAsJson(*mirror).c_str(), -1, SQLITE_TRANSIENT);
} catch (const std::bad_alloc&) {
  sqlite3_result_error_nomem(context);
}

}  // namespace

int AddStatsFunction(sqlite3* db) {
  for (const int arguments : {0, 1}) {
    const int result = sqlite3_create_function(db, "libcache_stats", arguments, SQLITE_UTF8,
                                               nullptr, StatsFunction, nullptr, nullptr);
    // Busy means that it is there already, and that SELECT load_extension() is loading it again.
    if (result != SQLITE_OK && result != SQLITE_BUSY) return result;
  }
  return SQLITE_OK;
}

}  // namespace libcache::sqlite
