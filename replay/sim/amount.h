// Sizes and warm-ups as users write them, which may depend on the trace.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace libcache::replay {

// A count, or a percentage of something not yet known.
class Amount {
 public:
  Amount() = default;

  // In pages: "64MiB", "5000p", or "10%" of the distinct pages. At least 1.
  static absl::StatusOr<Amount> ParseSize(const std::string& text, uint32_t page_size);
  // In accesses: "100000", or "10%" of them all.
  static absl::StatusOr<Amount> ParseWarmup(const std::string& text);

  // Percentages are exact, and round down.
  uint64_t Of(uint64_t whole) const;
  bool zero() const { return numerator_ == 0; }

 private:
  static absl::StatusOr<Amount> ParsePercentage(const std::string& text);

  uint64_t numerator_ = 0;
  uint64_t denominator_ = 0;  // 0 for a count.
  uint64_t least_ = 0;
};

// Reads "0.9" or "90%".
absl::StatusOr<double> ParseRate(const std::string& text);

}  // namespace libcache::replay
