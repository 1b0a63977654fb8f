// Cuts an Input into lines without copying them.
#pragma once

#include <cstdint>
#include <string_view>

#include "replay/trace/bytes/input.h"
#include "replay/trace/types/record.h"

namespace libcache::replay {

// '\n', or '\r' for text that has no other line ending.
char LineEndingOf(std::string_view head);

class LineReader {
 public:
  explicit LineReader(Input& input)
      : input_(input), ending_(LineEndingOf(input.Peek(kMaxLineBytes))) {}

  // False at the end, and when the input failed: a line cut off by a failure is never returned.
  bool Next() {
    if (too_long_) [[unlikely]] {
      SkipRestOfLine();
    }
    input_.Consume(taken_);
    number_ = next_number_++;
    const std::string_view bytes = input_.Peek(0);
    const size_t end = bytes.find(ending_);
    if (end > kMaxLineBytes) [[unlikely]] {
      return NextAfterReading();
    }
    line_ = bytes.substr(0, end);
    taken_ = end + 1;
    return true;
  }

  // Extends a line that ends inside quotes to the line where they close, if there is one in reach.
  void ExtendPastQuote();

  std::string_view line() const { return line_; }
  uint64_t number() const { return number_; }
  // The line is over the limit, and line() is only its start.
  bool too_long() const { return too_long_; }

 private:
  bool NextAfterReading();
  void SkipRestOfLine();

  Input& input_;
  char ending_;
  std::string_view line_;
  size_t taken_ = 0;  // The line and its ending, which stay unconsumed until the next is wanted.
  uint64_t number_ = 0;
  uint64_t next_number_ = 1;
  bool too_long_ = false;
};

}  // namespace libcache::replay
