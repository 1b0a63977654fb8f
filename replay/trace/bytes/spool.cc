#include "replay/trace/bytes/spool.h"

#include <unistd.h>

#include "plugins/support/status_macros.h"
#include "replay/support/files.h"

namespace libcache::replay {

absl::Status Spool::Append(std::string_view bytes) {
  constexpr size_t kMemoryBytes = size_t{256} << 10;
  newest_.append(bytes);
  if (newest_.size() < kMemoryBytes) return absl::OkStatus();
  if (!fd_.valid()) {
    ASSIGN_OR_RETURN(fd_, CreateTemporaryFile());
  }
  if (!WriteFully(fd_.get(), newest_)) return SystemError("cannot write a temporary file");
  file_bytes_ += newest_.size();
  newest_.clear();
  return absl::OkStatus();
}

absl::StatusOr<size_t> Spool::Read(std::span<char> out) {
  const ssize_t count =
      position_ < file_bytes_
          ? pread(fd_.get(), out.data(), out.size(), static_cast<off_t>(position_))
          : static_cast<ssize_t>(newest_.copy(out.data(), out.size(), position_ - file_bytes_));
  if (count < 0) return SystemError("cannot read a temporary file");
  position_ += count;
  return static_cast<size_t>(count);
}

absl::StatusOr<std::unique_ptr<Input>> SetAside(Input& input) {
  auto spool = std::make_unique<Spool>();
  for (std::string_view bytes; !(bytes = input.Peek(1)).empty(); input.Consume(bytes.size())) {
    RETURN_IF_ERROR(spool->Append(bytes));
  }
  RETURN_IF_ERROR(input.status());
  return std::make_unique<Input>(input.name(), std::move(spool));
}

}  // namespace libcache::replay
