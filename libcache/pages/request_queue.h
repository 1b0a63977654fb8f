// The operations of one Queue. Each is loading, parked or finished, until it is handed back.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/base/bell.h"
#include "libcache/base/descriptor.h"
#include "libcache/base/mutex.h"
#include "libcache/pages/load.h"
#include "libcache/pages/operation.h"
#include "libcache/queue.h"

namespace libcache::internal {

class RequestQueue {
 public:
  static absl::StatusOr<std::unique_ptr<RequestQueue>> Create(std::shared_ptr<Engine> engine,
                                                              uint32_t depth);

  RequestQueue(std::shared_ptr<Engine> engine, uint32_t depth);
  ~RequestQueue();

  absl::Status Add(const std::shared_ptr<OpenFile>& file, Goal goal, uint64_t offset,
                   std::span<std::byte> buffer, uint64_t tag, Hint hint);
  void Submit() { lane_->lane().Submit(); }
  size_t Poll(std::span<Completion> out);
  size_t Wait(std::span<Completion> out);
  absl::StatusOr<int> PollableDescriptor();
  size_t outstanding() const { return requests_.size() - free_.size(); }

 private:
  struct Request final : Operation::Listener {
    void OnLoadsFinished() override;

    RequestQueue* queue = nullptr;
    std::optional<Operation> operation;
    std::shared_ptr<OpenFile> file;  // Set if the operation outlives the call that added it.
    uint64_t tag = 0;
    ParkingLot::Ticket ticket;
  };

  // Returns whether the request finished.
  bool Advance(Request& request);
  void AdvanceReadyRequests();

  const std::shared_ptr<Engine> engine_;
  std::vector<Request> requests_;
  std::vector<Request*> free_;
  std::vector<Request*> parked_;
  std::vector<Request*> finished_;  // Oldest first.
  std::vector<Request*> ready_;     // Scratch.
  Bell bell_;                       // Rings when a request can be advanced or handed back.
  Descriptor epoll_;                // The bell and the lane, once the caller has asked for it.
  Mutex loaded_mutex_;
  std::vector<Request*> loaded_ ABSL_GUARDED_BY(loaded_mutex_);
  std::unique_ptr<ReadLane> lane_;  // Destroyed first, which waits for the janitor to leave.
};

}  // namespace libcache::internal
