// One read or write of a trace, in pages.
#pragma once

#include <cstdint>

namespace libcache::replay {

struct Request {
  uint64_t first_page = 0;
  int64_t time_ns = 0;    // Since the trace's first request; 0 without a clock. May step back.
  uint32_t pages = 1;     // At least 1: requests that touch nothing are never delivered.
  uint32_t volume = 0;    // Numbered from 0, in order of first appearance.
  uint32_t head_gap = 0;  // Bytes of the first page before the request starts.
  uint32_t tail_gap = 0;  // Bytes of the last page after it ends.
  bool write = false;
  uint8_t hint = 0;  // LIBCACHE_HINT_*

  uint64_t bytes(uint32_t page_size) const {
    return uint64_t{pages} * page_size - head_gap - tail_gap;
  }
};

}  // namespace libcache::replay
