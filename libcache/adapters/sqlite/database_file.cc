#include "libcache/adapters/sqlite/database_file.h"

#include <new>

#include "libcache/adapters/sqlite/entry.h"

namespace libcache::sqlite {
namespace {

// Slots of the WAL index's locks.
constexpr int kWriteLock = 0;
constexpr int kFirstReadLock = 3;

// A checkpoint copies pages under the first read lock. A restart, which comes only when there is
// nothing left to copy, takes all the other read locks at once.
bool ExcludesBackfill(int first, int count) {
  return first == kFirstReadLock ||
         (first == kFirstReadLock + 1 && first + count == SQLITE_SHM_NLOCK);
}

}  // namespace

DatabaseFile::DatabaseFile(sqlite3_file* stock, std::shared_ptr<Mirror> mirror, bool immutable)
    : stock_(stock), methods_(*stock->pMethods), mirror_(std::move(mirror)), immutable_(immutable) {
  if (immutable_) checked_ = mirror_->CatchUp(current());  // SQLite will take no lock.
}

int DatabaseFile::Close() {
  if (lock_ != SQLITE_LOCK_NONE) Unlock(SQLITE_LOCK_NONE);
  return methods_.xClose(stock_);
}

Version DatabaseFile::CurrentVersion() const {
  if (uses_index_) return index_ != nullptr ? ReadWalVersion(index_) : UnknownVersion();
  const Version version = ReadFileVersion(stock_, mirror_->store().descriptor().get());
  const auto* const file = std::get_if<FileVersion>(&version);
  return file != nullptr && file->uses_wal() && !immutable_ ? UnknownVersion() : version;
}

// With a WAL, checking when the transaction takes its read lock would be too early: SQLite decides
// only afterwards which frames it can skip because they are in the file.
bool DatabaseFile::MayReadMirror() {
  if (lock_ == SQLITE_LOCK_EXCLUSIVE) return true;
  if (uses_index_) {
    const Version version = CurrentVersion();
    if (!IsKnown(version)) return false;
    if (version != checked_) checked_ = mirror_->CatchUp(current());
  }
  return IsKnown(checked_);
}

int DatabaseFile::Read(void* out, int size, sqlite3_int64 offset) try {
  const std::span bytes(static_cast<std::byte*>(out), size);
  if (MayReadMirror() && reader_.Read(*mirror_, offset, bytes)) return SQLITE_OK;
  // This also reports errors, and fills a short read with zeros.
  return methods_.xRead(stock_, out, size, offset);
} catch (const std::bad_alloc&) {
  return SQLITE_IOERR_NOMEM;
}

int DatabaseFile::Write(const void* bytes, int size, sqlite3_int64 offset) {
  reader_.Forget();
  uncommitted_writes_ = true;
  // The file first, or a reader of a neighbouring page could load the old bytes after the new.
  const int result = methods_.xWrite(stock_, bytes, size, offset);
  if (result == SQLITE_OK) {
    mirror_->Write(offset, std::span(static_cast<const std::byte*>(bytes), size));
  } else {
    mirror_->Drop();
  }
  return result;
}

int DatabaseFile::Truncate(sqlite3_int64 size) {
  reader_.Forget();
  uncommitted_writes_ = true;
  mirror_->Truncate(size);  // First, since it may have to load the page that will be the last.
  const int result = methods_.xTruncate(stock_, size);
  if (result != SQLITE_OK) mirror_->Drop();
  return result;
}

int DatabaseFile::Lock(int level) {
  const int result = methods_.xLock(stock_, level);
  if (result != SQLITE_OK || level <= lock_) return result;
  lock_ = level;
  if (level == SQLITE_LOCK_SHARED) {
    // A newcomer to a WAL database knows no version yet, and must not cost the others their pages.
    const Version version = CurrentVersion();
    if (IsKnown(version)) checked_ = mirror_->CatchUp([&] { return version; });
  } else if (level == SQLITE_LOCK_EXCLUSIVE) {
    uncommitted_writes_ = false;
    mirror_->BeginOwnChanges(current());
  }
  return result;
}

int DatabaseFile::Unlock(int level) {
  reader_.Forget();
  if (lock_ == SQLITE_LOCK_EXCLUSIVE) {
    // They may have left a hot journal, and whoever plays it back restores the change counter too.
    if (uncommitted_writes_) mirror_->Drop();
    checked_ = CurrentVersion();
    mirror_->EndOwnChanges([&] { return checked_; });
  }
  const int result = methods_.xUnlock(stock_, level);
  lock_ = result == SQLITE_OK ? std::min(lock_, level) : SQLITE_LOCK_NONE;
  if (lock_ == SQLITE_LOCK_NONE) checked_ = UnknownVersion();
  return result;
}

int DatabaseFile::FileControl(int operation, void* argument) {
  switch (operation) {
    case kGetMirror:
      *static_cast<const Mirror**>(argument) = mirror_.get();
      return SQLITE_OK;
    case SQLITE_FCNTL_VFSNAME:
      *static_cast<char**>(argument) = sqlite3_mprintf("%s", kVfsName);
      return SQLITE_OK;
    case SQLITE_FCNTL_MMAP_SIZE:
      *static_cast<sqlite3_int64*>(argument) = 0;
      return SQLITE_OK;
    case SQLITE_FCNTL_COMMIT_PHASETWO:
      uncommitted_writes_ = false;
      break;
    default:
      break;
  }
  return methods_.xFileControl(stock_, operation, argument);
}

// The others would let SQLite change the file in ways that the mirror does not hear of, or promise
// more than a file system does.
int DatabaseFile::DeviceCharacteristics() {
  return methods_.xDeviceCharacteristics(stock_) & SQLITE_IOCAP_POWERSAFE_OVERWRITE;
}

int DatabaseFile::ShmMap(int region, int region_size, int extend, void volatile** address) {
  const int result = methods_.xShmMap(stock_, region, region_size, extend, address);
  uses_index_ = true;
  const bool mapped = (result == SQLITE_OK || result == SQLITE_READONLY) && *address != nullptr;
  if (mapped && region == 0 && index_ == nullptr) {
    index_ = *address;
    mirror_->OnIndexMapped();
  }
  return result;
}

int DatabaseFile::ShmLock(int first, int count, int flags) {
  reader_.Forget();
  if (flags == (SQLITE_SHM_UNLOCK | SQLITE_SHM_EXCLUSIVE)) OnShmUnlocking(first, count);
  const int result = methods_.xShmLock(stock_, first, count, flags);
  if (flags == (SQLITE_SHM_LOCK | SQLITE_SHM_EXCLUSIVE) && result == SQLITE_OK) {
    OnShmLocked(first, count);
  }
  return result;
}

void DatabaseFile::OnShmLocked(int first, int count) {
  if (first == kWriteLock) mirror_->CatchUp(current());
  if (ExcludesBackfill(first, count) && !std::exchange(holds_backfill_lock_, true)) {
    mirror_->BeginOwnChanges(current());
  }
}

void DatabaseFile::OnShmUnlocking(int first, int count) {
  if (first == kWriteLock) mirror_->AdoptSalts(current());
  if (ExcludesBackfill(first, count) && std::exchange(holds_backfill_lock_, false)) {
    mirror_->EndOwnChanges(current());
  }
}

int DatabaseFile::ShmUnmap(int remove) {
  if (std::exchange(index_, nullptr) != nullptr) mirror_->OnIndexUnmapping();
  uses_index_ = false;
  checked_ = UnknownVersion();
  return methods_.xShmUnmap(stock_, remove);
}

}  // namespace libcache::sqlite
