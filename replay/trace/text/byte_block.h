// Compares up to 64 bytes at once. Bit i of a result is about byte i.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <cstdint>
#include <cstring>
#include <string_view>

namespace libcache::replay {

class ByteBlock {
 public:
  static constexpr size_t kBytes = 64;

  // Takes the start of `text`. All kBytes must be readable, even if the text is shorter.
  explicit ByteBlock(std::string_view text)
      : all_(text.size() < kBytes ? (uint64_t{1} << text.size()) - 1 : UINT64_MAX) {
    std::memcpy(vectors_, text.data(), kBytes);
  }

  uint64_t all() const { return all_; }
  uint64_t Equal(char c) const {
    return Where([c](Vector vector) { return vector == static_cast<int8_t>(c); });
  }
  uint64_t BelowOrNotAscii(char c) const {
    return Where([c](Vector vector) { return vector < static_cast<int8_t>(c); });
  }

 private:
  using Vector = int8_t __attribute__((vector_size(16)));
  static constexpr size_t kVectors = kBytes / sizeof(Vector);

  template <typename Test>
  uint64_t Where(Test test) const {
    uint64_t bits = 0;
    for (size_t i = 0; i < kVectors; ++i)
      bits |= TopBits(test(vectors_[i])) << (i * sizeof(Vector));
    return bits & all_;
  }

  static uint64_t TopBits(Vector vector) {
#ifdef __SSE2__
    return static_cast<uint64_t>(_mm_movemask_epi8(reinterpret_cast<__m128i>(vector)));
#else
    uint64_t bits = 0;
    for (size_t i = 0; i < sizeof(Vector); ++i) bits |= uint64_t{vector[i] < 0} << i;
    return bits;
#endif
  }

  Vector vectors_[kVectors];
  uint64_t all_;
};

}  // namespace libcache::replay
