#include "libcache/adapters/sqlite/version.h"

#include <sys/stat.h>

#include <algorithm>

namespace libcache::sqlite {
namespace {

// The index starts with two copies of its header, and then the count of backfilled frames.
constexpr int kHeaderWords = 12;
constexpr int kLastFrameWord = 4;
constexpr int kSaltWord = 8;
constexpr int kBackfilledWord = 2 * kHeaderWords;

// The copies differ for a few instructions, unless their writer was preempted or killed.
constexpr int kAttempts = 100;

uint32_t IndexWord(const volatile void* index, int word) {
  return __atomic_load_n(static_cast<const volatile uint32_t*>(index) + word, __ATOMIC_ACQUIRE);
}

}  // namespace

Version ReadFileVersion(sqlite3_file* stock, int fd) {
  FileVersion version;
  const int result = stock->pMethods->xRead(stock, version.header.data(), version.header.size(),
                                            FileVersion::kHeaderOffset);
  struct stat info = {};
  if ((result != SQLITE_OK && result != SQLITE_IOERR_SHORT_READ) || fstat(fd, &info) != 0) {
    return UnknownVersion();
  }
  version.size = info.st_size;
  version.modified_seconds = info.st_mtim.tv_sec;
  version.modified_nanoseconds = info.st_mtim.tv_nsec;
  return version;
}

// A restart of the WAL writes the second copy, then the first, and then clears the count. Reading
// the count between the copies never pairs a new count with old salts, and the last frame, which is
// zero after a restart, bounds an old count that is paired with new salts.
Version ReadWalVersion(const volatile void* index) {
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    std::array<uint32_t, kHeaderWords> first;
    std::array<uint32_t, kHeaderWords> second;
    for (int i = 0; i < kHeaderWords; ++i) first[i] = IndexWord(index, i);
    const uint32_t backfilled = IndexWord(index, kBackfilledWord);
    for (int i = 0; i < kHeaderWords; ++i) second[i] = IndexWord(index, kHeaderWords + i);
    if (first == second) {
      return WalVersion{.salts = {first[kSaltWord], first[kSaltWord + 1]},
                        .backfilled = std::min(backfilled, first[kLastFrameWord])};
    }
  }
  return UnknownVersion();
}

}  // namespace libcache::sqlite
