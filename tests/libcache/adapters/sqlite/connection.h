// SQLite connections that throw when a statement fails.
#pragma once

#include <gtest/gtest.h>
#include <sqlite3.h>

#include <memory>
#include <stdexcept>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/files.h"

namespace libcache::test {

class Connection {
 public:
  explicit Connection(const std::string& uri) {
    sqlite3* db = nullptr;
    const int result = sqlite3_open_v2(
        uri.c_str(), &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI, nullptr);
    db_.reset(db);
    if (result != SQLITE_OK) throw std::runtime_error(sqlite3_errmsg(db));
    // So small that nearly every read reaches the VFS, and that transactions spill.
    (*this)("PRAGMA synchronous=OFF; PRAGMA cache_size=10");
  }

  // Runs statements, and returns every value, with spaces between.
  std::string operator()(const std::string& sql) const {
    std::string values;
    if (Run(sql, values) != SQLITE_OK) {
      throw std::runtime_error(absl::StrCat(sqlite3_errmsg(get()), " in: ", sql));
    }
    return values;
  }

  // Returns the result code.
  int Try(const std::string& sql) const {
    std::string ignored;
    return Run(sql, ignored);
  }

  int64_t Stat(const std::string& name, const std::string& schema = "main") const {
    return std::stoll((*this)(
        absl::StrCat("SELECT json_extract(libcache_stats('", schema, "'), '$.", name, "')")));
  }

  sqlite3* get() const { return db_.get(); }

 private:
  int Run(const std::string& sql, std::string& values) const {
    const auto append = [](void* out, int count, char** row, char**) {
      std::string& text = *static_cast<std::string*>(out);
      for (int i = 0; i < count; ++i) {
        absl::StrAppend(&text, text.empty() ? "" : " ", row[i] != nullptr ? row[i] : "NULL");
      }
      return 0;
    };
    return sqlite3_exec(get(), sql.c_str(), append, &values, nullptr);
  }

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_{nullptr, sqlite3_close};
};

// Defined by each test program.
void LoadVfs();

class OnDatabase : public testing::Test {
 protected:
  // 2,000 rows in about 200 pages.
  static constexpr const char* kCreate =
      "CREATE TABLE t(id INTEGER PRIMARY KEY, n, pad);"
      "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 2000)"
      "INSERT INTO t SELECT i, 0, zeroblob(380) FROM s;";
  static constexpr const char* kSum = "SELECT sum(n) FROM t;";

  OnDatabase() { LoadVfs(); }

  std::string Uri(const std::string& parameters = "") const {
    return absl::StrCat("file:", path_, "?vfs=libcache", parameters);
  }
  Connection Cached(const std::string& parameters = "") const {
    return Connection(Uri(parameters));
  }
  Connection Stock() const { return Connection(absl::StrCat("file:", path_, "?vfs=unix")); }

  const TempDir dir_;
  const std::string path_ = dir_.Path("app.db");
};

}  // namespace libcache::test
