// One line of progress on standard error, if that is a terminal.
#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <string>

namespace libcache::replay {

// Any thread may advance it. The line is erased when the object is destroyed.
class Progress {
 public:
  // It counts accesses, as a share of `total` unless that is 0. Without `wanted` it shows nothing.
  Progress(bool wanted, std::string activity, uint64_t total = 0);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void Advance(uint64_t accesses);

 private:
  void Draw();

  const bool shown_;
  const std::string activity_;
  const uint64_t total_;
  std::mutex mutex_;
  uint64_t done_ = 0;
  std::chrono::steady_clock::time_point drawn_at_;
};

}  // namespace libcache::replay
