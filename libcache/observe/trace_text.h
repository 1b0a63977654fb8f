// Turns page accesses back into requests, and those into rows of cache-replay's CSV format.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "libcache/base/threads.h"
#include "libcache/observe/sample_queue.h"

namespace libcache::internal {

class TraceText {
 public:
  static constexpr const char* kColumns = "time_ns,volume,op,offset,length,hint\n";

  TraceText(uint32_t page_size, uint64_t start_ns) : page_size_(page_size), start_ns_(start_ns) {}

  // A request is written when its last page is seen, or when its thread goes on to another.
  void Add(const SampledAccess& sample);
  void EndAllRequests();

  // Whole rows, and the pages that they cover.
  const std::string& text() const { return text_; }
  uint64_t pages() const { return pages_; }
  void Clear() {
    text_.clear();
    pages_ = 0;
  }

 private:
  struct Request {
    SampledAccess first;
    uint32_t pages = 0;

    bool IsContinuedBy(const SampledAccess& next) const;
  };

  void End(Request& request);
  void AppendRow(uint64_t time_ns, uint32_t volume, bool write, uint64_t first_page, uint64_t pages,
                 uint8_t hint);

  const uint64_t page_size_;
  const uint64_t start_ns_;
  std::array<Request, kSharedThreadIndex + 1> open_ = {};  // One per thread.
  uint32_t volumes_ = 0;                                   // That have appeared in a row.
  std::string text_;
  uint64_t pages_ = 0;
};

}  // namespace libcache::internal
