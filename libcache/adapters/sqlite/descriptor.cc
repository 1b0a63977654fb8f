#include "libcache/adapters/sqlite/descriptor.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <system_error>

#include "libcache/adapters/sqlite/api.h"

namespace libcache::sqlite {
namespace {

class ParkedDescriptors {
 public:
  // Never destroyed: connections may be closed while the process exits.
  static ParkedDescriptors& Get() {
    static auto* const parked = new ParkedDescriptors;
    return *parked;
  }

  std::mutex& mutex() { return mutex_; }

  std::optional<int> Take(const Inode& inode) {
    const std::lock_guard lock(mutex_);
    for (auto parked = inodes_.begin(); parked != inodes_.end(); ++parked) {
      if (parked->second == inode) return inodes_.extract(parked).key();
    }
    return std::nullopt;
  }

  void Park(int fd, const Inode& inode) {
    const std::lock_guard lock(mutex_);
    inodes_.emplace(fd, inode);
    // The unix VFS takes this between opening a file and locking it, so a descriptor that is too
    // new for the search cannot hold a lock yet.
    sqlite3_mutex* const opening = sqlite3_mutex_alloc(SQLITE_MUTEX_STATIC_VFS1);
    sqlite3_mutex_enter(opening);
    if (const std::optional<std::set<Inode>> in_use = InodesInUse()) {
      std::erase_if(inodes_, [&](const auto& parked) {
        if (in_use->contains(parked.second)) return false;
        close(parked.first);
        return true;
      });
    }
    sqlite3_mutex_leave(opening);
  }

 private:
  // Without /proc there is no telling, and everything stays parked.
  std::optional<std::set<Inode>> InodesInUse() const {
    const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir("/proc/thread-self/fd"), closedir);
    if (folder == nullptr) return std::nullopt;
    std::set<Inode> found;
    while (true) {
      errno = 0;
      const dirent* entry = readdir(folder.get());
      if (entry == nullptr) return errno == 0 ? std::optional(found) : std::nullopt;
      struct stat info = {};
      if (!inodes_.contains(std::atoi(entry->d_name)) &&
          fstatat(dirfd(folder.get()), entry->d_name, &info, 0) == 0) {
        found.emplace(info.st_dev, info.st_ino);
      }
    }
  }

  std::mutex mutex_;
  std::map<int, Inode> inodes_;
};

}  // namespace

std::mutex& ParkedDescriptorsMutex() { return ParkedDescriptors::Get().mutex(); }

std::optional<Inode> InodeAt(const char* path) {
  struct stat info = {};
  if (stat(path, &info) != 0) return std::nullopt;
  return Inode(info.st_dev, info.st_ino);
}

absl::StatusOr<LockSafeDescriptor> LockSafeDescriptor::OpenForReading(const char* path) {
  if (const std::optional<Inode> inode = InodeAt(path)) {
    if (const std::optional<int> fd = ParkedDescriptors::Get().Take(*inode)) {
      return LockSafeDescriptor(*fd, *inode);
    }
  }
  LockSafeDescriptor opened(open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY), {});
  struct stat info = {};
  if (opened.fd_ < 0 || fstat(opened.fd_, &info) != 0) {
    return absl::InternalError(std::generic_category().message(errno));
  }
  opened.inode_ = {info.st_dev, info.st_ino};
  return opened;
}

LockSafeDescriptor::~LockSafeDescriptor() {
  if (fd_ >= 0) ParkedDescriptors::Get().Park(fd_, inode_);
}

}  // namespace libcache::sqlite
