#include "libcache/pages/file_table.h"

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {

absl::Status FileTable::Reserve() {
  ASSIGN_OR_RETURN(pointers_, Region::Reserve(kMaxVolumes * sizeof(std::atomic<OpenFile*>)));
  return pointers_.Commit(pointers_.size(), /*sparse=*/true);
}

FileTable::Opened FileTable::Open(const std::shared_ptr<Engine>& engine, const std::string& path,
                                  const FileOptions& options) {
  const MutexLock opening(opening_mutex_);
  std::shared_ptr<Device> device;
  if (const std::optional<FileIdentity> identity = IdentifyFile(path)) {
    const MutexLock lock(mutex_);
    if (const auto open = sharing_.find(*identity); open != sharing_.end()) {
      const Sharing& other = open->second;
      if (!other.volumes || options.extents.empty() || other.read_only != options.read_only ||
          other.direct_io != options.direct_io) {
        return absl::AlreadyExistsError(absl::StrCat(path, " is already open in this cache"));
      }
      device = other.device;
    }
  }
  if (device == nullptr) {
    ASSIGN_OR_RETURN(device, OpenLocalFile(path, options, engine->page_size));
  }
  return Add(engine, device, options, IdentifyFile(path));
}

FileTable::Opened FileTable::Open(const std::shared_ptr<Engine>& engine,
                                  std::shared_ptr<Store> store, const FileOptions& options) {
  if (store == nullptr) return absl::InvalidArgumentError("the store is null");
  const Device::Traits traits = {.name = "the store",
                                 .why_not_direct = "the store is the caller's",
                                 .fixed_size = store->HasFixedSize()};
  return Add(engine, std::make_shared<Device>(std::move(store), traits), options, std::nullopt);
}

// Ghosts, the advisor and recordings know a page only by its key. If a new file took a closed one's
// number, its pages would pass for the old ones, so a number returns only after a long cycle.
uint32_t FileTable::FreeId() const {
  constexpr uint32_t kUsualCycle = 1 << 16;
  const uint32_t cycle = entries_.size() < kUsualCycle / 2 ? kUsualCycle : kMaxVolumes;
  uint32_t id = next_id_ % cycle;
  while (entries_.contains(id)) id = (id + 1) % cycle;
  return id;
}

FileTable::Opened FileTable::Add(const std::shared_ptr<Engine>& engine,
                                 const std::shared_ptr<Device>& device, const FileOptions& options,
                                 std::optional<FileIdentity> identity) {
  const absl::StatusOr<uint64_t> stored = device->store().Size();
  RETURN_IF_ERROR(Annotate(stored.status(), "cannot find the size of " + device->name()));
  const uint64_t limit = MaxFileSize(engine->page_shift);
  ASSIGN_OR_RETURN(ExtentMap extents,
                   ExtentMap::Create(options.extents, engine->page_size, *stored, limit));
  const uint64_t size = extents.identity() ? *stored : extents.end();
  if (size > limit) {
    return absl::OutOfRangeError(absl::StrCat(device->name(), " is larger than ", limit, " bytes"));
  }

  const MutexLock lock(mutex_);
  if (entries_.size() == kMaxVolumes) return SystemError(EMFILE, "cannot open " + device->name());
  const uint32_t id = FreeId();
  Sharing alone = {device, !options.extents.empty(), options.read_only, options.direct_io};
  const auto shared = identity ? sharing_.find(*identity) : sharing_.end();
  Sharing& sharing = shared != sharing_.end() ? shared->second : alone;
  if (!options.read_only) RETURN_IF_ERROR(sharing.ranges.Claim(id, options.extents));
  ++sharing.users;
  if (identity && shared == sharing_.end()) sharing_.emplace(*identity, std::move(alone));

  next_id_ = id + 1;
  auto file = std::make_shared<OpenFile>(engine, id, device, options, std::move(extents), size);
  entries_[id] = {file, identity};
  by_id()[id].store(file.get());
  return file;
}

void FileTable::Remove(uint32_t id) {
  const MutexLock lock(mutex_);
  const Entry entry = std::move(entries_.extract(id).mapped());
  if (entry.identity) {
    Sharing& sharing = sharing_[*entry.identity];
    sharing.ranges.Release(id);
    if (--sharing.users == 0) sharing_.erase(*entry.identity);
  }
  by_id()[id].store(nullptr);
}

std::vector<std::shared_ptr<OpenFile>> FileTable::All() const {
  std::vector<std::shared_ptr<OpenFile>> files;
  const MutexLock lock(mutex_);
  for (const auto& [id, entry] : entries_) {
    if (std::shared_ptr<OpenFile> file = entry.file.lock()) files.push_back(std::move(file));
  }
  return files;
}

}  // namespace libcache::internal
