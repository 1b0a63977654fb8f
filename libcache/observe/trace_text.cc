#include "libcache/observe/trace_text.h"

#include <algorithm>
#include <charconv>
#include <string_view>

#include "plugins/support/hint_names.h"
#include "plugins/support/page_key.h"

namespace libcache::internal {
namespace {

// Longer requests are split, to stay inside what cache-replay accepts.
constexpr uint64_t kLongestRowBytes = uint64_t{1} << 30;

}  // namespace

bool TraceText::Request::IsContinuedBy(const SampledAccess& next) const {
  const Access& start = first.access;
  return next.access.key == start.key + pages &&
         next.access.request_index == std::min<uint32_t>(start.request_index + pages, UINT16_MAX) &&
         next.access.request_pages == start.request_pages && next.access.write == start.write &&
         next.access.hint == start.hint && next.prefetch == first.prefetch;
}

void TraceText::Add(const SampledAccess& sample) {
  Request& request = open_[sample.thread];
  if (request.pages != 0 && !request.IsContinuedBy(sample)) End(request);
  if (request.pages++ == 0) request.first = sample;
  const Access& start = request.first.access;
  if (start.request_index + request.pages >= start.request_pages ||
      request.pages * page_size_ >= kLongestRowBytes) {
    End(request);
  }
}

void TraceText::EndAllRequests() {
  for (Request& request : open_) {
    if (request.pages != 0) End(request);
  }
}

void TraceText::End(Request& request) {
  const Access& access = request.first.access;
  const uint64_t time_ns = std::max(request.first.time_ns, start_ns_) - start_ns_;
  const uint32_t volume = access.key >> kPageNumberBits;
  // A reader numbers volumes as they appear, and a page's shard depends on that number. Empty rows
  // make it the number that the file has in the cache.
  for (; volumes_ < volume; ++volumes_) AppendRow(time_ns, volumes_, false, 0, 0, 0);
  volumes_ = std::max(volumes_, volume + 1);
  AppendRow(time_ns, volume, access.write != 0, access.key - PageKey(volume, 0), request.pages,
            request.first.prefetch ? uint8_t{LIBCACHE_HINT_PREFETCH} : access.hint);
  pages_ += request.pages;
  request.pages = 0;
}

void TraceText::AppendRow(uint64_t time_ns, uint32_t volume, bool write, uint64_t first_page,
                          uint64_t pages, uint8_t hint) {
  constexpr int kDigits = 20;
  std::array<char, 128> row;
  char* end = row.data();
  const auto put_text = [&](std::string_view text) {
    end = std::copy(text.begin(), text.end(), end);
  };
  const auto put_number = [&](uint64_t number) {
    end = std::to_chars(end, end + kDigits, number).ptr;
    *end++ = ',';
  };
  put_number(time_ns);
  put_number(volume);
  put_text(write ? "W," : "R,");
  put_number(first_page * page_size_);
  put_number(pages * page_size_);
  if (hint != LIBCACHE_HINT_NONE && hint < kHintNames.size()) put_text(kHintNames[hint]);
  *end++ = '\n';
  text_.append(row.data(), end - row.data());
}

}  // namespace libcache::internal
