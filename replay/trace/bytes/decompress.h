// gzip, xz, zstd and bzip2, told apart by their first bytes.
#pragma once

#include <memory>
#include <string_view>

#include "replay/trace/bytes/input.h"

namespace libcache::replay {

// The decompressed bytes of `packed`, which must outlive them. Null if it is not compressed.
std::unique_ptr<Input> Decompress(Input& packed);

// "sda.blktrace.0.gz" gives "sda.blktrace.0".
std::string_view WithoutCompressionSuffix(std::string_view name);

}  // namespace libcache::replay
