// Gets a range's dirty pages into the store: stages them, and waits for the writer.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "libcache/base/parking_lot.h"
#include "libcache/pages/key_range.h"

namespace libcache::internal {

class Engine;
class OpenFile;

// Stages the page if it is resident and dirty. Sets `staged` if it did.
Blocked StagePage(Engine& engine, uint64_t key, bool* staged = nullptr);

class WriteBackJob {
 public:
  // Blocks until the job is done.
  static absl::Status Run(OpenFile& file, KeyRange keys);

  // Visits every key of the range, and allocates nothing.
  WriteBackJob(OpenFile& file, KeyRange keys);

  Blocked Step();
  // Once done. It errs on the safe side: any failed write to the file meanwhile fails the job.
  absl::Status result() const;

 private:
  void ListDirtyKeys();
  uint64_t KeyAt(uint64_t index) const {
    return listed_.empty() ? keys_.first + index : listed_[index];
  }

  OpenFile& file_;
  const KeyRange keys_;
  const uint64_t known_failures_;
  std::vector<uint64_t> listed_;
  uint64_t count_;
  uint64_t next_ = 0;
  std::optional<uint64_t> last_tick_;
};

}  // namespace libcache::internal
