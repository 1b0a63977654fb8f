// A reader-writer lock on ranges of bytes. Requests that conflict are served in order of arrival.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace libcache::nbdkit {

class RangeLock {
 public:
  enum class Mode { kShared, kExclusive };

  class Hold {
   public:
    Hold(RangeLock& lock, uint64_t offset, uint64_t length, Mode mode);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

   private:
    bool MustWait() const;

    RangeLock& lock_;
    const uint64_t begin_;
    const uint64_t end_;
    const Mode mode_;
    Hold* earlier_ = nullptr;
  };

 private:
  std::mutex mutex_;
  std::condition_variable released_;
  Hold* latest_ = nullptr;  // Holders and waiters: at most one for each thread.
};

}  // namespace libcache::nbdkit
