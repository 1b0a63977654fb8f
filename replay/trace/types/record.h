// A read or write as a file states it, before filters and pages.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "replay/trace/types/units.h"

namespace libcache::replay {

// Far above anything in a real trace. Input past a limit is refused before it costs memory.
inline constexpr size_t kMaxLineBytes = size_t{64} << 10;
inline constexpr uint64_t kMaxRequestBytes = uint64_t{1} << 30;
inline constexpr uint64_t kMaxRequestBlocks = uint64_t{1} << 18;

struct Record {
  uint64_t offset = 0;  // In bytes, unless `in_blocks`.
  uint64_t length = 0;
  uint64_t time_ns = 0;  // From any origin, modulo 2^64.
  std::string_view volume = "0";
  bool write = false;
  bool in_blocks = false;
  bool timed = false;
  bool hinted = false;
  bool caseless_volume = false;
  // Seen on its way to the driver. Counts only in a file that has no queue events.
  bool issued = false;
  uint8_t hint = 0;

  void SetTime(uint64_t ns) {
    time_ns = ns;
    timed = true;
  }

  bool WithinLimits() const {
    return length <= (in_blocks ? kMaxRequestBlocks : kMaxRequestBytes) &&
           (length == 0 || length - 1 <= UINT64_MAX - offset);
  }

  // For a record that is not within the limits.
  std::string LimitExceeded() const;
};

// Copying this is faster than `= {}`, whose temporary g++ reads back while it is still being
// stored.
extern const Record kBlankRecord;

class RecordSink {
 public:
  // The record is within the limits.
  virtual void Add(const Record& record) = 0;
  // `place` is the file and its line or byte. Ends the reading, unless bad records are skipped.
  virtual void Reject(const std::string& place, const std::string& cause) = 0;
  virtual void Warn(const std::string& message) = 0;

  // Nothing more is wanted.
  bool done() const { return done_; }

 protected:
  ~RecordSink() = default;
  bool done_ = false;
};

}  // namespace libcache::replay
