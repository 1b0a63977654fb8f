#include "libcache/queue.h"

#include "absl/strings/str_cat.h"
#include "libcache/api/cache_parts.h"
#include "libcache/api/handles.h"
#include "libcache/request/request_queue.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace internal {
namespace {

absl::Status AddToQueue(RequestQueue& queue, File& file, const Request::Arguments& arguments,
                        uint64_t tag) {
  const CacheParts& cache = Handles::CacheOf(file);
  if (&cache.requests != &queue.context()) {
    return absl::InvalidArgumentError(
        absl::StrCat(Handles::Of(file)->name(), " belongs to another cache"));
  }
  RETURN_IF_ERROR(cache.CheckProcess());
  return queue.Add(Handles::Of(file), arguments, tag);
}

// A child of fork() shares the ring, and would take its parent's completions.
bool IsInherited(const RequestQueue& queue) { return queue.context().pages.inherited(); }

}  // namespace
}  // namespace internal

absl::StatusOr<Queue> Queue::Create(Cache& cache, uint32_t depth) {
  const std::shared_ptr<internal::CacheParts>& parts = internal::Handles::Of(cache);
  RETURN_IF_ERROR(parts->CheckProcess());
  ASSIGN_OR_RETURN(auto queue, internal::RequestQueue::Create({parts, &parts->requests}, depth));
  return Queue(std::move(queue));
}

Queue::Queue(std::unique_ptr<internal::RequestQueue> queue) : queue_(std::move(queue)) {}
Queue::Queue(Queue&& other) noexcept = default;

Queue& Queue::operator=(Queue&& other) noexcept {
  Queue taken(std::move(other));
  queue_.swap(taken.queue_);
  return *this;
}

Queue::~Queue() {
  if (queue_ != nullptr && internal::IsInherited(*queue_)) internal::Leak(queue_);
}

absl::Status Queue::Read(File& file, uint64_t offset, std::span<std::byte> out, uint64_t tag,
                         Hint hint) {
  return internal::AddToQueue(*queue_, file,
                              {internal::Action::kRead, offset, out.size(), out.data(), hint}, tag);
}

absl::Status Queue::Write(File& file, uint64_t offset, std::span<const std::byte> bytes,
                          uint64_t tag, Hint hint) {
  return internal::AddToQueue(
      *queue_, file,
      {internal::Action::kWrite, offset, bytes.size(), internal::AsOperand(bytes), hint}, tag);
}

void Queue::Submit() {
  if (!internal::IsInherited(*queue_)) queue_->Submit();
}

size_t Queue::Poll(std::span<Completion> out) {
  return internal::IsInherited(*queue_) ? 0 : queue_->Poll(out);
}

size_t Queue::Wait(std::span<Completion> out) {
  return internal::IsInherited(*queue_) ? 0 : queue_->Wait(out);
}

absl::StatusOr<int> Queue::Descriptor() { return queue_->PollableDescriptor(); }

size_t Queue::outstanding() const {
  return internal::IsInherited(*queue_) ? 0 : queue_->outstanding();
}

}  // namespace libcache
