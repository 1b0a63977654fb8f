// A file that appears whole or not at all.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "plugins/support/descriptor.h"

struct archive;

namespace libcache::replay {

class OutputFile {
 public:
  // "-" is standard output, which like a pipe or a device is written directly. A name that ends in
  // .gz, .xz, .zst or .bz2 is compressed.
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(const std::string& path);

  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  // Without a Commit, whatever had the name before stays as it was.
  ~OutputFile();

  absl::Status Write(std::string_view bytes);
  absl::Status Commit();

 private:
  explicit OutputFile(std::string name) : name_(std::move(name)) {}

  absl::Status Open(const std::string& path);
  absl::Status OpenDraft();
  absl::Status StartCompressor(std::string_view path);
  absl::Status CompressorError() const;
  absl::Status Publish();

  std::string name_;
  Descriptor fd_;
  std::string target_;  // Empty when writing directly.
  std::string draft_;   // The temporary name, while there is one.
  archive* compressor_ = nullptr;
};

}  // namespace libcache::replay
