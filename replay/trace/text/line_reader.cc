#include "replay/trace/text/line_reader.h"

#include <algorithm>

namespace libcache::replay {

static_assert(kMaxLineBytes < Input::kMaxPeek);

char LineEndingOf(std::string_view head) {
  // An editor may have added one final '\n' to a file of '\r' endings.
  if (head.ends_with('\n')) head.remove_suffix(head.ends_with("\r\n") ? 2 : 1);
  constexpr size_t kNone = std::string_view::npos;
  return head.find('\n') == kNone && head.find('\r') != kNone ? '\r' : '\n';
}

bool LineReader::NextAfterReading() {
  const std::string_view bytes = input_.Peek(kMaxLineBytes + 1).substr(0, kMaxLineBytes + 1);
  const size_t end = std::min(bytes.find(ending_), bytes.size());
  line_ = bytes.substr(0, end);
  taken_ = std::min(end + 1, bytes.size());
  too_long_ = end > kMaxLineBytes;
  return too_long_ || end < bytes.size() || (end > 0 && input_.status().ok());
}

void LineReader::SkipRestOfLine() {
  too_long_ = false;
  taken_ = 0;
  for (std::string_view bytes; !(bytes = input_.Peek(1)).empty(); input_.Consume(bytes.size())) {
    if (const size_t end = bytes.find(ending_); end != std::string_view::npos) {
      taken_ = end + 1;
      return;
    }
  }
}

void LineReader::ExtendPastQuote() {
  const std::string_view bytes = input_.Peek(kMaxLineBytes).substr(0, kMaxLineBytes);
  line_ = bytes.substr(0, line_.size());
  bool quoted = true;
  uint64_t breaks = 0;
  size_t end = line_.size();
  for (; end < bytes.size() && (quoted || bytes[end] != ending_); ++end) {
    quoted ^= bytes[end] == '"';
    breaks += bytes[end] == ending_;
  }
  if (quoted || end == kMaxLineBytes) return;
  line_ = bytes.substr(0, end);
  taken_ = std::min(end + 1, bytes.size());
  next_number_ += breaks;
}

}  // namespace libcache::replay
