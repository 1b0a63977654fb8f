#include "libcache/io/queue_ring.h"

#include <utility>

#include "plugins/support/status_macros.h"

namespace libcache::internal {

absl::StatusOr<std::unique_ptr<QueueRing>> QueueRing::Create(IoContext& io, QueueRings& all,
                                                             uint32_t depth) {
  auto kernel_ring = std::make_unique<Ring>();
  if (!io.OpenRing(*kernel_ring, 2 * depth)) kernel_ring.reset();
  auto ring = std::make_unique<QueueRing>(io, all, std::move(kernel_ring));
  if (ring->ring_ == nullptr) return ring;
  RETURN_IF_ERROR(ring->helper_news_.MakePollable());
  const MutexLock lock(all.mutex_);
  all.rings_.PushBack(*ring);
  return ring;
}

QueueRing::QueueRing(IoContext& io, QueueRings& all, std::unique_ptr<Ring> ring)
    : Task(io.threads()), io_(io), all_(all), ring_(std::move(ring)), mutex_(io.wait_rule()) {}

QueueRing::~QueueRing() {
  {
    const MutexLock lock(all_.mutex_);
    if (links.linked) all_.rings_.Remove(*this);
  }
  mutex_.Lock();
  while (helped_) {
    helper_left_.Reset();
    mutex_.Unlock();
    helper_left_.Wait();
    mutex_.Lock();
  }
  mutex_.Unlock();
}

void QueueRing::Start(Transfer& transfer, uint64_t demands_before) {
  if (ring_ == nullptr || !io_.HasRingFor(transfer.device())) {
    return transfer.device().reads().Add(transfer);
  }
  {
    const MutexLock lock(mutex_);
    ring_->Push(transfer);
    // A demand that came while the transfer was being put together has not found it.
    if (all_.demands() == demands_before) return;
    Await(transfer);
  }
  StartHelperIfNeeded();
}

void QueueRing::Submit() {
  if (ring_ == nullptr) return;
  mutex_.Lock();
  ring_->Submit();
  const bool refused = ring_->refusal() != 0;
  mutex_.Unlock();
  if (refused) Reap();
}

void QueueRing::Reap() {
  if (ring_ == nullptr) return;
  TransferList ended;
  {
    const MutexLock lock(mutex_);
    ring_->Reap(ended);
    io_.NoteRefusal(*ring_);
    for (Transfer* each = ended.first(); each != nullptr && awaited_ != 0;
         each = each->links.next) {
      if (std::exchange(each->awaited, false) && --awaited_ == 0) helper_news_.Set();
    }
  }
  while (!ended.empty()) {
    Transfer& transfer = ended.PopFront();
    Ring::Succeeded(transfer) ? transfer.Finish(absl::OkStatus())
                              : transfer.device().reads().Add(transfer);
  }
}

void QueueRing::Demand(std::optional<uint64_t> key) {
  {
    const MutexLock lock(mutex_);
    ring_->ForEachTransfer([&](Transfer& transfer) {
      mutex_.AssertHeld();
      if (!key || *key - transfer.pages.first_key < transfer.pages.count) Await(transfer);
    });
  }
  StartHelperIfNeeded();
}

void QueueRing::Await(Transfer& transfer) {
  if (std::exchange(transfer.awaited, true)) return;
  ++awaited_;
  if (helped_) helper_news_.Set();  // To have it submitted.
}

void QueueRing::StartHelperIfNeeded() {
  {
    const MutexLock lock(mutex_);
    if (awaited_ == 0 || std::exchange(helped_, true)) return;
  }
  if (!TryStart()) Run();
}

void QueueRing::Run() {
  while (true) {
    helper_news_.Reset();
    Reap();
    {
      const MutexLock lock(mutex_);
      helped_ = awaited_ != 0;
      if (!helped_) return helper_left_.Set();
    }
    helper_news_.WaitBeside(ring_->fd());
  }
}

void QueueRings::Demand(std::optional<uint64_t> key, const QueueRing* own) {
  const MutexLock lock(mutex_);
  if (rings_.empty() || (rings_.first() == own && rings_.last() == own)) return;
  demands_.fetch_add(1);
  for (QueueRing* ring = rings_.first(); ring != nullptr; ring = ring->links.next) {
    if (ring != own) ring->Demand(key);
  }
}

}  // namespace libcache::internal
