#include "libcache/adapters/nbdkit/range_lock.h"

#include <utility>

namespace libcache::nbdkit {

RangeLock::Hold::Hold(RangeLock& lock, uint64_t offset, uint64_t length, Mode mode)
    : lock_(lock), begin_(offset), end_(offset + length), mode_(mode) {
  std::unique_lock held(lock_.mutex_);
  earlier_ = std::exchange(lock_.latest_, this);
  lock_.released_.wait(held, [this] { return !MustWait(); });
}

RangeLock::Hold::~Hold() {
  const std::lock_guard held(lock_.mutex_);
  Hold** link = &lock_.latest_;
  while (*link != this) link = &(*link)->earlier_;
  *link = earlier_;
  lock_.released_.notify_all();
}

bool RangeLock::Hold::MustWait() const {
  for (const Hold* other = earlier_; other != nullptr; other = other->earlier_) {
    const bool overlaps = begin_ < other->end_ && other->begin_ < end_;
    if (overlaps && (mode_ == Mode::kExclusive || other->mode_ == Mode::kExclusive)) return true;
  }
  return false;
}

}  // namespace libcache::nbdkit
