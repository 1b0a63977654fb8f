// Bytes set aside to be read back once: in memory while they are few, then in a temporary file.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "plugins/support/descriptor.h"
#include "replay/trace/bytes/input.h"

namespace libcache::replay {

class Spool final : public ByteSource {
 public:
  // Not after the first Read.
  absl::Status Append(std::string_view bytes);
  absl::StatusOr<size_t> Read(std::span<char> out) override;

 private:
  Descriptor fd_;  // Holds the older bytes.
  uint64_t file_bytes_ = 0;
  std::string newest_;
  uint64_t position_ = 0;
};

// A copy of the rest of `input` that outlives it.
absl::StatusOr<std::unique_ptr<Input>> SetAside(Input& input);

}  // namespace libcache::replay
