#include "libcache/adapters/sqlite/scan_reader.h"

#include <algorithm>

namespace libcache::sqlite {
namespace {

constexpr uint64_t kReadsThatMakeAScan = 8;  // Enough of the smallest pages to fill a block.
// A table's leaves lie between those of its indexes, and its interior pages anywhere.
constexpr uint64_t kMaxSkippedPages = 4;
constexpr uint32_t kMaxStrays = 2;
constexpr uint64_t kMaxAheadBytes = 256 << 10;

}  // namespace

bool ScanReader::Read(Mirror& mirror, uint64_t offset, std::span<std::byte> out) {
  const bool scanning = Follow(offset, out.size());
  if (CopyFromAhead(offset, out)) return true;
  if (!scanning) return mirror.Read(offset, out, Hint::kNone) == out.size();
  if (mirror.TryRead(offset, out, Hint::kScan)) return true;

  // No further ahead than the run is long, so that at most half of the reading is wasted.
  const uint64_t scanned = run_reads_ * out.size();
  const size_t blocks = std::min(scanned, kMaxAheadBytes) / sizeof(Block);
  Forget();
  buffer_.resize(std::max(buffer_.size(), blocks));
  const std::span<Block> window(buffer_.data(), blocks);
  ahead_offset_ = offset - offset % sizeof(Block);
  ahead_ = std::as_bytes(window).first(mirror.ReadAhead(ahead_offset_, window, scanned));
  return CopyFromAhead(offset, out);
}

bool ScanReader::Follow(uint64_t offset, size_t size) {
  const bool continues = offset >= run_end_ && offset - run_end_ <= kMaxSkippedPages * size;
  if (!continues && run_reads_ >= kReadsThatMakeAScan && ++strays_ <= kMaxStrays) return false;
  run_reads_ = continues ? run_reads_ + 1 : 1;
  run_end_ = offset + size;
  strays_ = 0;
  return run_reads_ >= kReadsThatMakeAScan;
}

bool ScanReader::CopyFromAhead(uint64_t offset, std::span<std::byte> out) const {
  if (offset < ahead_offset_ || offset - ahead_offset_ + out.size() > ahead_.size()) return false;
  std::copy_n(ahead_.begin() + (offset - ahead_offset_), out.size(), out.begin());
  return true;
}

}  // namespace libcache::sqlite
