// Makes calls on one file of a real cache, from any thread of a schedule, and records them.
#pragma once

#include <memory>
#include <optional>

#include "libcache/cache.h"
#include "tests/libcache/explorer/model/disk.h"
#include "tests/libcache/explorer/model/history.h"

namespace libcache::explorer {

class Driver {
 public:
  // The store starts with `stored_cells`. The page size and the way of waiting are set here, and
  // so is `before_write` if `hook` is true.
  Driver(Options options, const FileOptions& file_options, int stored_cells, bool hook = false);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  ~Driver();

  const Event& Run(const Call& call);

  // With no call in progress: heals the disk, reads everything back, and checks the whole history.
  void Finish();

  Disk& disk() { return *disk_; }

 private:
  absl::Status Dispatch(Event& event);
  absl::Status Read(Event& event);
  absl::Status Write(const Event& event);
  absl::Status Evict(const Call& call);
  void PinForReading(Event& event);
  void PinForWriting(Event& event);
  void NoteRelease(Event& event);
  void NoteStore(Event& event);
  void Insist(const Call& call);
  void CheckCacheInvariants() const;

  const int stored_cells_;
  const int shard_pages_;
  const uint32_t shards_;
  History history_;
  const std::shared_ptr<Disk> disk_;
  Cache cache_;
  File file_;
  File other_file_;
  bool closed_ = false;
};

}  // namespace libcache::explorer
