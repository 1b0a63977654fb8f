#include "libcache/adapters/nbdkit/metrics_file.h"

#include <cerrno>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace libcache::nbdkit {

MetricsFile::MetricsFile(std::filesystem::path path, Cache cache, std::string disk)
    : path_(std::move(path)), cache_(std::move(cache)), disk_(std::move(disk)) {}

MetricsFile::~MetricsFile() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

absl::Status MetricsFile::Start() {
  // Updates replace the file, which must not happen to the disk, a link or /dev/stdout.
  std::error_code ignored;
  const std::filesystem::file_status found = std::filesystem::symlink_status(path_, ignored);
  if ((exists(found) && !is_regular_file(found)) || equivalent(path_, disk_, ignored)) {
    return absl::InvalidArgumentError(
        absl::StrCat("metrics: ", path_.string(), " is the disk, or is not a regular file"));
  }
  if (absl::Status status = Update(); !status.ok()) return status;
  thread_ = std::thread([this] {
    std::unique_lock lock(mutex_);
    for (bool last = false; !last;) {
      last = wake_.wait_for(lock, std::chrono::seconds(1), [this] { return stopping_; });
      Update().IgnoreError();  // A full disk is no reason to stop serving.
    }
  });
  return absl::OkStatus();
}

// By renaming, so that a collector never reads half of it.
absl::Status MetricsFile::Update() const {
  const std::string draft = absl::StrCat(path_.string(), ".libcache-tmp");
  std::ofstream out(draft);
  out << ToPrometheus(cache_.stats(), {{"file", disk_}});
  out.close();
  if (out && std::rename(draft.c_str(), path_.c_str()) == 0) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("metrics: cannot write ", path_.string(), ": ",
                                          std::generic_category().message(errno)));
}

}  // namespace libcache::nbdkit
