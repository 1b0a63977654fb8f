// Buffered bytes from a file, a pipe, or a layer over another Input.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace libcache::replay {

class ByteSource {
 public:
  virtual ~ByteSource() = default;
  // Fills some of `out`. Returns 0 only at the end.
  virtual absl::StatusOr<size_t> Read(std::span<char> out) = 0;
};

class Input {
 public:
  static constexpr size_t kMaxPeek = size_t{128} << 10;
  // This many readable bytes follow every view, so that it can be scanned in wide steps.
  static constexpr size_t kPadding = 64;

  Input(std::string name, std::unique_ptr<ByteSource> source);
  // `bytes` are part of another Input's view, and stay valid.
  Input(std::string name, std::string_view bytes) : name_(std::move(name)), buffered_(bytes) {}

  // At least `bytes` unconsumed bytes, or fewer after the end or a failure. Invalidates earlier
  // views only if it has to read.
  std::string_view Peek(size_t bytes) {
    if (buffered_.size() < bytes) Fill(bytes);
    return buffered_;
  }

  void Consume(size_t bytes) {
    buffered_.remove_prefix(bytes);
    position_ += bytes;
  }

  const std::string& name() const { return name_; }
  uint64_t position() const { return position_; }
  // Why Peek came up short, if not for the end.
  const absl::Status& status() const { return status_; }

  // An error that names this input.
  absl::Status Error(std::string_view cause) const;

 private:
  void Fill(size_t bytes);

  std::string name_;
  std::unique_ptr<ByteSource> source_;  // Null once it has no more to give.
  std::unique_ptr<char[]> buffer_;
  std::string_view buffered_;
  uint64_t position_ = 0;
  absl::Status status_;
};

// "-" is standard input.
absl::StatusOr<std::unique_ptr<Input>> OpenInput(const std::string& path);

}  // namespace libcache::replay
