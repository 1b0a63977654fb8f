// Keeps a cache's statistics in a file, in the Prometheus text format.
#pragma once

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <string>
#include <thread>

#include "libcache/cache.h"

namespace libcache::nbdkit {

class MetricsFile {
 public:
  // `path` is absolute. `disk` labels the samples.
  MetricsFile(std::filesystem::path path, Cache cache, std::string disk);
  // Updates the file one last time, if it was started.
  ~MetricsFile();

  // Writes the file, and if that works, does so again every second.
  absl::Status Start();

 private:
  absl::Status Update() const;

  const std::filesystem::path path_;
  const Cache cache_;
  const std::string disk_;

  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace libcache::nbdkit
