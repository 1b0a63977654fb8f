// The ring of a Queue. Its owner submits and reaps when it pleases, and may never do so again. So
// whoever needs one of its reads to end has a thread of the pool reap until it has.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "libcache/base/event.h"
#include "libcache/base/list.h"
#include "libcache/base/mutex.h"
#include "libcache/base/thread_pool.h"
#include "libcache/io/io_context.h"

namespace libcache::internal {

class QueueRings;

class QueueRing final : private ThreadPool::Task {
 public:
  // Without io_uring it passes everything to the stores' threads.
  static absl::StatusOr<std::unique_ptr<QueueRing>> Create(IoContext& io, QueueRings& all,
                                                           uint32_t depth);

  QueueRing(IoContext& io, QueueRings& all, std::unique_ptr<Ring> ring);
  // Every transfer must have finished.
  ~QueueRing();

  // `demands_before` is QueueRings::demands() from before the transfer's pages began to load.
  void Start(Transfer& transfer, uint64_t demands_before);
  void Submit();
  // Submits, and finishes the transfers that have ended.
  void Reap();

  bool has_completions() const { return ring_ != nullptr && ring_->has_completions(); }
  // Readable when has_completions(). -1 without a ring.
  int fd() const { return ring_ != nullptr ? ring_->fd() : -1; }

  ListLinks<QueueRing> links;

 private:
  friend class QueueRings;

  void Demand(std::optional<uint64_t> key);
  void Await(Transfer& transfer) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartHelperIfNeeded();
  void Run() override;

  IoContext& io_;
  QueueRings& all_;
  const std::unique_ptr<Ring> ring_;  // Used under mutex_.
  Mutex mutex_;
  uint32_t awaited_ ABSL_GUARDED_BY(mutex_) = 0;
  bool helped_ ABSL_GUARDED_BY(mutex_) = false;
  Event helper_news_;  // More is awaited, or nothing is.
  Event helper_left_;
};

// All of a cache's.
class QueueRings {
 public:
  explicit QueueRings(const WaitRule& rule) : mutex_(rule) {}

  // Sees to it that the read of this page, or without one every read, ends whatever the queues'
  // owners do. The caller's `own` ring is left to the caller.
  void Demand(std::optional<uint64_t> key, const QueueRing* own = nullptr);
  uint64_t demands() const { return demands_.load(); }

 private:
  friend class QueueRing;

  std::atomic<uint64_t> demands_ = 0;
  Mutex mutex_;
  List<QueueRing, &QueueRing::links> rings_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace libcache::internal
