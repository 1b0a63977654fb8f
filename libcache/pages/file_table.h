// The open files of a cache, by the number that is part of their pages' keys.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/mutex.h"
#include "libcache/base/region.h"
#include "libcache/io/local_file.h"
#include "libcache/pages/open_file.h"
#include "libcache/pages/stored_ranges.h"
#include "plugins/host/sharding.h"

namespace libcache::internal {

class FileTable {
 public:
  using Opened = absl::StatusOr<std::shared_ptr<OpenFile>>;

  absl::Status Reserve();

  // Files are numbered in the order of opening, as a trace's volumes are in the simulator.
  Opened Open(const std::shared_ptr<Engine>& engine, const std::string& path,
              const FileOptions& options);
  Opened Open(const std::shared_ptr<Engine>& engine, std::shared_ptr<Store> store,
              const FileOptions& options);
  // The file must have no page left in the cache.
  void Remove(uint32_t id);

  // The key's page must be resident or staged, and stay so.
  OpenFile& OwnerOf(uint64_t key) const { return *by_id()[key >> kPageNumberBits].load(); }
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

  std::atomic<OpenFile*>* by_id() const { return pointers_.data<std::atomic<OpenFile*>>(); }
  uint32_t FreeId() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Opened Add(const std::shared_ptr<Engine>& engine, const std::shared_ptr<Device>& device,
             const FileOptions& options, std::optional<FileIdentity> identity);

  Region pointers_;
  Mutex opening_mutex_;  // Makes the check for an open file and the opening one step.
  mutable Mutex mutex_;
  std::map<uint32_t, Entry> entries_ ABSL_GUARDED_BY(mutex_);
  uint32_t next_id_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<FileIdentity, Sharing> sharing_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
