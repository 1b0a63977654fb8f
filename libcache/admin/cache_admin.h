// A cache's capacity and policy. Both change in short steps while it is in use.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "libcache/base/mutex.h"
#include "libcache/file/pages.h"
#include "libcache/options.h"
#include "libcache/writeback/writer.h"

namespace libcache::internal {

class CacheAdmin {
 public:
  static absl::Status Validate(const Options& options);

  CacheAdmin(Pages& pages, Writer& writer, TransferPool& transfers)
      : pages_(pages), writer_(writer), transfers_(transfers) {}

  // The options must be valid.
  absl::Status Start(const Options& options);
  absl::Status Resize(uint64_t capacity_bytes);
  absl::Status SetPolicy(const std::string& policy);
  std::string policy() const;

 private:
  absl::Status Reserve(uint64_t pages, uint64_t most_pages) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Plan(uint64_t pages) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EvictDownTo(uint64_t pages);
  void ReleaseMemoryAbove(uint64_t pages);
  // Moves pages down towards the first frames. Returns the last that a write kept in its place.
  FrameId Pack(uint64_t pages);

  Pages& pages_;
  Writer& writer_;
  TransferPool& transfers_;
  Mutex mutex_;  // Resize and SetPolicy take turns.
  uint64_t most_pages_ ABSL_GUARDED_BY(mutex_) = 0;
  mutable Mutex name_mutex_;
  std::string policy_name_ ABSL_GUARDED_BY(name_mutex_);
};

}  // namespace libcache::internal
