// How much of the cache is dirty, and what follows for the cleaning and for writers.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "libcache/file/open_file.h"

namespace libcache::internal {

class DirtyLimits {
 public:
  enum class Verdict { kGo, kWait, kFail };

  DirtyLimits(double low_share, double high_share)
      : low_share_(low_share), high_share_(high_share) {}

  void SetCapacity(uint64_t pages) {
    low_.store(static_cast<uint64_t>(low_share_ * pages));
    high_.store(static_cast<uint64_t>(high_share_ * pages));
  }

  uint64_t count() const { return count_.load(); }
  uint64_t failed() const { return failed_.load(); }
  // Returns whether cleaning should now begin.
  bool Add(int64_t pages) {
    return count_.fetch_add(pages) + pages > low_.load() && !cleaning_.load();
  }
  void AddFailed(int64_t pages) { failed_.fetch_add(pages); }
  // Of those with dirty pages. It may lag behind.
  void AddFiles(int32_t files) { files_.fetch_add(files); }

  // Cleaning goes a little below the watermark, so that each start does a batch.
  bool AboveCleaningTarget() const {
    const uint64_t low = low_.load();
    return count() > low - std::min(low / 8, kLargestMargin);
  }
  // Under the writer's lock. Returns whether to clean.
  bool UpdateCleaning() {
    if (cleaning_.load() && !AboveCleaningTarget()) cleaning_.store(false);
    if (!cleaning_.load() && count() > low_.load()) cleaning_.store(true);
    return cleaning_.load();
  }

  // For a writer that would make another page dirty. Above the high watermark it waits for its own
  // file's pages alone, and only if those are a fair part of the excess: the rest may belong to a
  // store that has stalled. One that is `waiting` goes on a little later, and so for longer.
  Verdict Judge(OpenFile& file, bool waiting) const {
    const uint64_t high = high_.load();
    const uint64_t margin = waiting ? std::min((high - low_.load()) / 8, kLargestMargin) : 0;
    if (count() <= high - std::min(high, margin)) return Verdict::kGo;
    const uint64_t writable =
        file.CountOf(PageList::kDirty).load() + file.CountOf(PageList::kRequested).load();
    if (file.CountOf(PageList::kFailed).load() != 0) {
      return writable != 0 ? Verdict::kWait : Verdict::kFail;
    }
    return writable > high / (2 * std::max(files_.load(), 1U)) ? Verdict::kWait : Verdict::kGo;
  }

 private:
  static constexpr uint64_t kLargestMargin = 256;

  const double low_share_;
  const double high_share_;
  std::atomic<uint64_t> low_ = 0;
  std::atomic<uint64_t> high_ = 0;
  std::atomic<bool> cleaning_ = false;
  std::atomic<uint32_t> files_ = 0;
  std::atomic<uint64_t> failed_ = 0;
  alignas(64) std::atomic<uint64_t> count_ = 0;
};

}  // namespace libcache::internal
