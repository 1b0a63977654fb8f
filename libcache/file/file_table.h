// The open files of a cache, by the number that is part of their pages' keys.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/mutex.h"
#include "libcache/base/thread_pool.h"
#include "libcache/file/file_index.h"
#include "libcache/file/open_file.h"
#include "libcache/file/stored_ranges.h"
#include "libcache/io/local_file.h"

namespace libcache::internal {

class FileTable {
 public:
  using Opened = absl::StatusOr<std::shared_ptr<OpenFile>>;

  FileTable(OpenFile::Layout layout, FileIndex& index, ThreadPool& threads)
      : layout_(layout), index_(index), threads_(threads) {}

  // Files are numbered in the order of opening, as a trace's volumes are in the simulator.
  Opened Open(const std::string& path, const FileOptions& options);
  Opened Open(std::shared_ptr<Store> store, const FileOptions& options);
  // The file must have no page and no user left. Lets go of its store, unless volumes share that.
  void Remove(OpenFile& file);

  std::vector<std::shared_ptr<OpenFile>> All() const;

 private:
  struct Entry {
    std::weak_ptr<OpenFile> file;
    std::optional<FileIdentity> identity;
  };

  // Two cached copies of one page would overwrite each other, so only volumes share a file.
  struct Sharing {
    std::shared_ptr<Device> device;
    bool volumes = false;
    bool read_only = false;
    DirectIo direct_io = DirectIo::kPrefer;
    uint32_t users = 0;
    StoredRanges ranges = {};
  };

  uint32_t FreeId() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Opened Add(const std::shared_ptr<Device>& device, const FileOptions& options,
             std::optional<FileIdentity> identity);

  const OpenFile::Layout layout_;
  FileIndex& index_;
  ThreadPool& threads_;
  Mutex opening_mutex_;  // Makes the check for an open file and the opening one step.
  mutable Mutex mutex_;
  std::map<uint32_t, Entry> entries_ ABSL_GUARDED_BY(mutex_);
  uint32_t next_id_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<FileIdentity, Sharing> sharing_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
