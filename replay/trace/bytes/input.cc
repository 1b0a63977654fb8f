#include "replay/trace/bytes/input.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "replay/support/files.h"

namespace libcache::replay {
namespace {

constexpr size_t kInputBufferBytes = 2 * Input::kMaxPeek;

class FileSource final : public ByteSource {
 public:
  FileSource(std::string name, int fd) : name_(std::move(name)), fd_(fd) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    while (true) {
      const ssize_t count = read(fd_.get(), out.data(), out.size());
      if (count >= 0) return static_cast<size_t>(count);
      if (errno != EINTR) return SystemError("cannot read " + name_);
    }
  }

 private:
  std::string name_;
  Descriptor fd_;
};

}  // namespace

Input::Input(std::string name, std::unique_ptr<ByteSource> source)
    : name_(std::move(name)),
      source_(std::move(source)),
      buffer_(new char[kInputBufferBytes + kPadding]) {}

absl::Status Input::Error(std::string_view cause) const {
  return absl::InvalidArgumentError(name_ + ": " + std::string(cause));
}

void Input::Fill(size_t bytes) {
  if (source_ == nullptr) return;
  size_t size = buffered_.size();
  if (size > 0) std::memmove(buffer_.get(), buffered_.data(), size);
  while (size < std::min(bytes, kMaxPeek)) {
    const auto count = source_->Read({buffer_.get() + size, kInputBufferBytes - size});
    if (!count.ok() || *count == 0) {
      status_ = count.status();
      source_.reset();
      break;
    }
    size += *count;
  }
  buffered_ = {buffer_.get(), size};
}

absl::StatusOr<std::unique_ptr<Input>> OpenInput(const std::string& path) {
  const bool standard = path == "-";
  const std::string name = standard ? "standard input" : path;
  const int fd =
      standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return SystemError("cannot open " + name);
  return std::make_unique<Input>(name, std::make_unique<FileSource>(name, fd));
}

}  // namespace libcache::replay
