// Reads for one connection. SQLite asks for a page at a time and never says that it is scanning,
// and direct I/O gets no read-ahead from the kernel. So this notices runs of ascending reads, gives
// them the scan hint, and fetches what they miss in large pieces.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "libcache/adapters/sqlite/mirror.h"

namespace libcache::sqlite {

class ScanReader {
 public:
  // False unless all of `out` was filled.
  bool Read(Mirror& mirror, uint64_t offset, std::span<std::byte> out);
  // What was read ahead holds only within a transaction, and until that writes.
  void Forget() { ahead_ = {}; }

 private:
  // Whether the read is part of a scan.
  bool Follow(uint64_t offset, size_t size);
  bool CopyFromAhead(uint64_t offset, std::span<std::byte> out) const;

  uint64_t run_end_ = 0;
  uint64_t run_reads_ = 0;
  uint32_t strays_ = 0;

  std::vector<Block> buffer_;
  std::span<const std::byte> ahead_;
  uint64_t ahead_offset_ = 0;
};

}  // namespace libcache::sqlite
