#include "libcache/file/file_table.h"

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

FileTable::Opened FileTable::Open(const std::string& path, const FileOptions& options) {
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
    ASSIGN_OR_RETURN(device, OpenLocalFile(path, options, 1U << layout_.page_shift, threads_));
  }
  return Add(device, options, IdentifyFile(path));
}

FileTable::Opened FileTable::Open(std::shared_ptr<Store> store, const FileOptions& options) {
  if (store == nullptr) return absl::InvalidArgumentError("the store is null");
  const Device::Traits traits = {.name = "the store",
                                 .why_not_direct = "the store is the caller's",
                                 .fixed_size = store->HasFixedSize()};
  return Add(std::make_shared<Device>(std::move(store), traits, threads_), options, std::nullopt);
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

FileTable::Opened FileTable::Add(const std::shared_ptr<Device>& device, const FileOptions& options,
                                 std::optional<FileIdentity> identity) {
  const absl::StatusOr<uint64_t> stored = device->store().Size();
  RETURN_IF_ERROR(Annotate(stored.status(), "cannot find the size of " + device->name()));
  const uint64_t limit = MaxFileSize(layout_.page_shift);
  ASSIGN_OR_RETURN(ExtentMap extents,
                   ExtentMap::Create(options.extents, 1U << layout_.page_shift, *stored, limit));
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
  auto file = std::make_shared<OpenFile>(id, layout_, device, options, std::move(extents), size);
  entries_[id] = {file, identity};
  index_.Add(*file);
  return file;
}

void FileTable::Remove(OpenFile& file) {
  std::shared_ptr<Store> store;  // Its destructor runs without the locks.
  // A volume that is being opened may have found this file's device, and needs its store.
  std::optional<MutexLock> opening;
  if (!file.extents().identity()) opening.emplace(opening_mutex_);
  const MutexLock lock(mutex_);
  const Entry entry = std::move(entries_.extract(file.id()).mapped());
  if (entry.identity) {
    Sharing& sharing = sharing_[*entry.identity];
    sharing.ranges.Release(file.id());
    if (--sharing.users != 0) return;
    sharing_.erase(*entry.identity);
  }
  store = file.device().TakeStore();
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
