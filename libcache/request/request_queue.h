// The requests of one Queue. Each is waiting, woken or finished, until it is handed back.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/event.h"
#include "libcache/base/mutex.h"
#include "libcache/queue.h"
#include "libcache/request/request.h"
#include "plugins/support/descriptor.h"

namespace libcache::internal {

class RequestQueue {
 public:
  static absl::StatusOr<std::unique_ptr<RequestQueue>> Create(
      std::shared_ptr<const RequestContext> context, uint32_t depth);

  RequestQueue(std::shared_ptr<const RequestContext> context, uint32_t depth);
  ~RequestQueue();

  const RequestContext& context() const { return *context_; }

  absl::Status Add(const std::shared_ptr<OpenFile>& file, const Request::Arguments& arguments,
                   uint64_t tag);
  void Submit() { ring_->Submit(); }
  size_t Poll(std::span<Completion> out);
  size_t Wait(std::span<Completion> out);
  absl::StatusOr<int> PollableDescriptor();
  size_t outstanding() const { return entries_.size() - free_.size(); }

 private:
  struct Entry final : Wakeup {
    void Wake() override;

    RequestQueue* queue = nullptr;
    std::optional<Request> request;
    std::shared_ptr<OpenFile> file;  // Set if the request outlives the call that added it.
    uint64_t tag = 0;
    bool waiting = false;
    bool woken = false;      // Under woken_mutex_.
    ListLinks<Entry> links;  // Among the timed or the finished.
  };

  void Step(Entry& entry);
  void StepWokenAndDue();
  Time NextDeadline() const;
  void ArmDescriptor();

  const std::shared_ptr<const RequestContext> context_;
  std::vector<Entry> entries_;
  std::vector<Entry*> free_;
  std::vector<Entry*> stepping_;  // Scratch.
  List<Entry, &Entry::links> timed_;
  List<Entry, &Entry::links> finished_;
  Event news_;  // A request can be stepped or handed back.
  Mutex woken_mutex_;
  std::vector<Entry*> woken_ ABSL_GUARDED_BY(woken_mutex_);
  // The event, the ring and the timer, once the caller has asked for a descriptor.
  Descriptor epoll_;
  Descriptor timer_;
  Time timer_set_for_ = kNever;
  std::unique_ptr<QueueRing> ring_;  // Destroyed first, which waits for its helper to leave.
};

}  // namespace libcache::internal
