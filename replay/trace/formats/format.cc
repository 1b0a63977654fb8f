#include "replay/trace/formats/format.h"

namespace libcache::replay {

// The list of formats.
#define LIBCACHE_FORMATS(X) \
  X(kMsrFormat)             \
  X(kSpcFormat)             \
  X(kAlibabaFormat)         \
  X(kTencentFormat)         \
  X(kSystorFormat)          \
  X(kArcFormat)             \
  X(kLirsFormat)            \
  X(kBlkreplayFormat)       \
  X(kBlkparseFormat)        \
  X(kFioFormat)             \
  X(kFiuFormat)             \
  X(kDisksimFormat)         \
  X(kCsvFormat)             \
  X(kBlktraceFormat)        \
  X(kVscsiFormat)           \
  X(kOracleGeneralFormat)   \
  X(kU32Format)

// NOLINTBEGIN(bugprone-macro-parentheses): these are a declaration and a list item.
#define LIBCACHE_DECLARE_FORMAT(format) extern const Format format;
#define LIBCACHE_FORMAT_ADDRESS(format) &format,
// NOLINTEND(bugprone-macro-parentheses)

LIBCACHE_FORMATS(LIBCACHE_DECLARE_FORMAT)

std::span<const Format* const> AllFormats() {
  static constexpr const Format* kFormats[] = {LIBCACHE_FORMATS(LIBCACHE_FORMAT_ADDRESS)};
  return kFormats;
}

#undef LIBCACHE_FORMAT_ADDRESS
#undef LIBCACHE_DECLARE_FORMAT
#undef LIBCACHE_FORMATS

const Format* FindFormat(std::string_view name) {
  for (const Format* format : AllFormats()) {
    if (IsWord(name, format->name)) return format;
  }
  return nullptr;
}

}  // namespace libcache::replay
