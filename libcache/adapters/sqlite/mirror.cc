#include "libcache/adapters/sqlite/mirror.h"

#include <pthread.h>

#include <map>

namespace libcache::sqlite {
namespace {

constinit std::atomic<uint64_t> forks = 0;

struct OpenMirrors {
  // Never destroyed: connections may be opened while the process exits.
  static OpenMirrors& Get() {
    static auto* const open = new OpenMirrors;
    return *open;
  }

  // A child must not inherit a lock that another thread holds.
  OpenMirrors() {
    pthread_atfork(Lock, Unlock, [] {
      forks.fetch_add(1);
      Unlock();
    });
  }
  static void Lock() {
    Get().mutex.lock();
    ParkedDescriptorsMutex().lock();
  }
  static void Unlock() {
    ParkedDescriptorsMutex().unlock();
    Get().mutex.unlock();
  }

  std::mutex mutex;
  // A mirror holds its file open, so the inode's number cannot pass to another file.
  std::map<Inode, std::weak_ptr<Mirror>> by_inode;
};

uint64_t CapacityOf(const Cache& cache) {
  const Stats stats = cache.stats();
  return stats.capacity_pages * stats.page_size;
}

}  // namespace

absl::StatusOr<std::shared_ptr<Mirror>> Mirror::Of(const char* filename) {
  OpenMirrors& open = OpenMirrors::Get();
  const std::lock_guard lock(open.mutex);
  std::erase_if(open.by_inode, [](const auto& entry) { return entry.second.expired(); });
  if (const std::optional<Inode> inode = InodeAt(filename)) {
    std::shared_ptr<Mirror> mirror = open.by_inode[*inode].lock();
    if (mirror != nullptr && mirror->usable()) {
      if (absl::Status status = mirror->Reconfigure(filename); !status.ok()) return status;
      return mirror;
    }
  }
  absl::StatusOr<std::shared_ptr<Mirror>> mirror = Create(filename);
  if (mirror.ok()) open.by_inode[(*mirror)->store().descriptor().inode()] = *mirror;
  return mirror;
}

absl::StatusOr<std::shared_ptr<Mirror>> Mirror::Create(const char* filename) {
  const absl::StatusOr<Settings> settings = Settings::FromUriOrEnvironment(filename);
  if (!settings.ok()) return settings.status();
  Options options = {.dirty_low = 1, .dirty_high = 1, .io_uring = false};  // Nothing to clean (M1).
  options.capacity = settings->cache_size.value_or(options.capacity);
  options.policy = settings->policy.value_or(options.policy);
  absl::StatusOr<Cache> cache = Cache::Create(options);
  if (!cache.ok()) return cache.status();

  absl::StatusOr<LockSafeDescriptor> descriptor = LockSafeDescriptor::OpenForReading(filename);
  if (!descriptor.ok()) return descriptor.status();
  auto store =
      std::make_shared<DatabaseStore>(*std::move(descriptor), settings->direct.value_or(true));
  absl::StatusOr<File> file = cache->Open(store);
  if (!file.ok()) return file.status();
  // An inherited cache would wait for ever for its threads to end.
  return std::shared_ptr<Mirror>(new Mirror(*std::move(cache), store, *std::move(file)),
                                 [](Mirror* mirror) {
                                   if (!mirror->inherited()) delete mirror;
                                 });
}

Mirror::Mirror(Cache cache, std::shared_ptr<DatabaseStore> store, File file)
    : cache_(std::move(cache)),
      store_(std::move(store)),
      file_(std::move(file)),
      forks_at_creation_(forks.load()),
      capacity_(CapacityOf(cache_)) {}

absl::Status Mirror::Reconfigure(const char* filename) {
  const absl::StatusOr<Settings> settings = Settings::FromUri(filename);
  if (!settings.ok()) return settings.status();
  const Stats now = cache_.stats();
  if (settings->policy && *settings->policy != now.policy) {
    if (absl::Status status = cache_.SetPolicy(*settings->policy); !status.ok()) return status;
  }
  if (settings->cache_size && *settings->cache_size / now.page_size != now.capacity_pages) {
    if (absl::Status status = cache_.Resize(*settings->cache_size); !status.ok()) return status;
    capacity_.store(CapacityOf(cache_));
  }
  return absl::OkStatus();
}

bool Mirror::inherited() const { return forks.load() != forks_at_creation_; }

bool Mirror::usable() const { return !inherited() && !broken_.load(); }

size_t Mirror::Read(uint64_t offset, std::span<std::byte> out, Hint hint) {
  return usable() ? file_.Read(offset, out, hint).value_or(0) : 0;
}

bool Mirror::TryRead(uint64_t offset, std::span<std::byte> out, Hint hint) {
  return usable() && file_.TryRead(offset, out, hint);
}

// The cache would read each gap between its pages separately, to keep pages that a long scan is
// going to push out again. One read of the file is several times cheaper.
size_t Mirror::ReadAhead(uint64_t offset, std::span<Block> out, uint64_t scanned) {
  const std::span<std::byte> bytes = std::as_writable_bytes(out);
  const uint64_t capacity = capacity_.load();
  if (scanned <= capacity / 4 || file_.size() <= capacity) return Read(offset, bytes, Hint::kScan);
  return usable() ? store_->Read(offset, bytes).value_or(0) : 0;
}

template <typename Action>
void Mirror::Locked(Action action) {
  if (!usable()) return;
  const std::lock_guard lock(mutex_);
  action();
}

void Mirror::Write(uint64_t offset, std::span<const std::byte> bytes) {
  Locked([&] {
    if (!file_.Write(offset, bytes).ok()) DropLocked();
  });
}

void Mirror::Truncate(uint64_t size) {
  Locked([&] {
    if (size < file_.size() && !file_.Truncate(size).ok()) DropLocked();
  });
}

void Mirror::Drop() {
  Locked([&] { DropLocked(); });
}

void Mirror::DropLocked() {
  if (cache_.stats().resident_pages != 0) invalidations_.fetch_add(1);
  if (!file_.Invalidate().ok()) broken_.store(true);
}

Version Mirror::CatchUp(VersionSource current) {
  Version version;
  Locked([&] {
    version = current();
    CatchUpLocked(version);
  });
  return version;
}

void Mirror::CatchUpLocked(const Version& current) {
  if (owners_ > 0 || (IsKnown(current) && current == version_)) return;
  DropLocked();
  version_ = current;
}

void Mirror::BeginOwnChanges(VersionSource current) {
  Locked([&] {
    CatchUpLocked(current());
    ++owners_;
  });
}

void Mirror::EndOwnChanges(VersionSource current) {
  Locked([&] {
    version_ = current();
    --owners_;
  });
}

void Mirror::AdoptSalts(VersionSource current) {
  Locked([&] {
    const Version version = current();
    const auto* const now = std::get_if<WalVersion>(&version);
    auto* const known = std::get_if<WalVersion>(&version_);
    // Not the count: another process may have checkpointed the commit already.
    if (now != nullptr && known != nullptr && known->backfilled == 0) known->salts = now->salts;
  });
}

void Mirror::OnIndexMapped() {
  Locked([&] { ++index_mappings_; });
}

void Mirror::OnIndexUnmapping() {
  Locked([&] {
    if (--index_mappings_ == 0) version_ = UnknownVersion();
  });
}

}  // namespace libcache::sqlite
