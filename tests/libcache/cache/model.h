// What the model test expects of a file, and what its parts share.
#pragma once

#include <bitset>
#include <string>
#include <vector>

#include "tests/support/cache.h"

namespace libcache::test {

inline constexpr uint32_t kModelPage = 512;
inline constexpr size_t kPartSize = 9 * kModelPage + 100;

// Faults are random, so a call that keeps failing is a bug.
template <typename Call>
void Persist(Call call) {
  absl::Status status;
  EXPECT_TRUE(Eventually([&] { return (status = call()).ok(); })) << status;
}

// The bytes of a part of a file. What lies past the end of a file counts as zeros.
class Model {
 public:
  explicit Model(const std::string& content) { Reset(content); }

  void Reset(const std::string& content) {
    now_ = content;
    Flushed(0, kPartSize);
  }

  const std::string& now() const { return now_; }

  void Write(size_t offset, const std::string& bytes) {
    now_.resize(std::max(now_.size(), offset + bytes.size()));
    now_.replace(offset, bytes.size(), bytes);
    for (size_t i = 0; i < bytes.size(); ++i) after_crash_[offset + i].set(At(bytes, i));
  }

  void Truncate(size_t size) {
    now_.resize(size);
    for (size_t i = size; i < kPartSize; ++i) after_crash_[i].set(0);
  }

  void Flushed(size_t offset, size_t length) {
    for (size_t i = offset; i < offset + length; ++i) after_crash_[i].reset().set(At(now_, i));
  }

  // Whether every byte is what was last flushed, or something written since.
  testing::AssertionResult Allows(const std::string& image, size_t base) const {
    for (size_t i = 0; i < kPartSize; ++i) {
      if (!after_crash_[i][At(image, base + i)])
        return testing::AssertionFailure() << "lost byte " << base + i;
    }
    return testing::AssertionSuccess();
  }

 private:
  static uint8_t At(const std::string& text, size_t i) { return i < text.size() ? text[i] : 0; }

  std::string now_;
  std::vector<std::bitset<256>> after_crash_ = std::vector<std::bitset<256>>(kPartSize);
};

}  // namespace libcache::test
