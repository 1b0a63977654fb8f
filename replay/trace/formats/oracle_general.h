// A record of libCacheSim's oracleGeneral: packed and little-endian.
#pragma once

#include <cstddef>

namespace libcache::replay {

inline constexpr size_t kOracleTimeAt = 0;   // u32, in seconds.
inline constexpr size_t kOracleIdAt = 4;     // u64.
inline constexpr size_t kOracleSizeAt = 12;  // u32.
inline constexpr size_t kOracleNextAt = 16;  // i64: where the id comes next, or -1.
inline constexpr size_t kOracleRecordBytes = 24;

}  // namespace libcache::replay
