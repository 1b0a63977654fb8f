// Evidence that a database file has changed. The layouts are those of SQLite's file format and
// WAL-index format, which every version that shares a database has to keep.
#pragma once

#include <array>
#include <cstdint>
#include <variant>

#include "libcache/adapters/sqlite/api.h"

namespace libcache::sqlite {

// With a rollback journal, every commit raises the change counter in the file's header. The size
// and time also catch a file that was overwritten with another database.
struct FileVersion {
  // From the page size to the count of free pages.
  static constexpr int kHeaderOffset = 16;
  std::array<uint8_t, 24> header = {};
  int64_t size = 0;
  int64_t modified_seconds = 0;
  int64_t modified_nanoseconds = 0;

  // If so, checkpoints change the file without changing the counter.
  bool uses_wal() const { return header[19 - kHeaderOffset] == 2; }
  bool operator==(const FileVersion&) const = default;
};

// With a WAL, only checkpoints change the file. Each raises `backfilled` when it has finished, and
// until then readers take the pages in question from the WAL. `backfilled` starts again from zero
// with new salts.
struct WalVersion {
  std::array<uint32_t, 2> salts = {};
  uint32_t backfilled = 0;

  bool operator==(const WalVersion&) const = default;
};

using UnknownVersion = std::monostate;
using Version = std::variant<UnknownVersion, FileVersion, WalVersion>;

inline bool IsKnown(const Version& version) {
  return !std::holds_alternative<UnknownVersion>(version);
}

// `stock` and `fd` are the same file.
Version ReadFileVersion(sqlite3_file* stock, int fd);
// `index` is the first region of the WAL index, which other processes may be writing to.
Version ReadWalVersion(const volatile void* index);

}  // namespace libcache::sqlite
