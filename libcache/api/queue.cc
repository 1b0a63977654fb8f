#include "libcache/queue.h"

#include "libcache/api/handles.h"
#include "libcache/pages/request_queue.h"
#include "plugins/host/status_macros.h"

namespace libcache {

absl::StatusOr<Queue> Queue::Create(Cache& cache, uint32_t depth) {
  ASSIGN_OR_RETURN(auto queue, internal::RequestQueue::Create(internal::Handles::Of(cache), depth));
  return Queue(std::move(queue));
}

Queue::Queue(std::unique_ptr<internal::RequestQueue> queue) : queue_(std::move(queue)) {}
Queue::Queue(Queue&& other) noexcept = default;
Queue& Queue::operator=(Queue&& other) noexcept = default;
Queue::~Queue() = default;

absl::Status Queue::Read(File& file, uint64_t offset, std::span<std::byte> out, uint64_t tag,
                         Hint hint) {
  return queue_->Add(internal::Handles::Of(file), internal::Goal::kRead, offset, out, tag, hint);
}

absl::Status Queue::Write(File& file, uint64_t offset, std::span<const std::byte> bytes,
                          uint64_t tag, Hint hint) {
  return queue_->Add(internal::Handles::Of(file), internal::Goal::kWrite, offset,
                     internal::AsOperand(bytes), tag, hint);
}

void Queue::Submit() { queue_->Submit(); }

size_t Queue::Poll(std::span<Completion> out) { return queue_->Poll(out); }

size_t Queue::Wait(std::span<Completion> out) { return queue_->Wait(out); }

absl::StatusOr<int> Queue::Descriptor() { return queue_->PollableDescriptor(); }

size_t Queue::outstanding() const { return queue_->outstanding(); }

}  // namespace libcache
