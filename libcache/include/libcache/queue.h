// Asynchronous reads and writes: one thread keeps many misses in flight.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "libcache/cache.h"

namespace libcache {
namespace internal {
class RequestQueue;
}

struct Completion {
  uint64_t tag = 0;
  absl::Status status;
  size_t bytes = 0;  // As File::Read counts them. 0 after an error.
};

// One thread at a time may use a queue. Each has its own io_uring, so make one per event loop.
// Requests complete in any order, overlapping ones too. Flush and Close cover a write only once its
// completion has been returned, and requests that Close overtakes fail.
class Queue {
 public:
  // `depth` is the most requests that can be outstanding, from 1 to 65536.
  static absl::StatusOr<Queue> Create(Cache& cache, uint32_t depth);

  Queue(Queue&& other) noexcept;
  Queue& operator=(Queue&& other) noexcept;
  // Finishes the outstanding requests, and drops their completions.
  ~Queue();

  // Neither waits. After OK exactly one completion with `tag` follows, and the buffer must stay
  // valid until then. ResourceExhausted if `depth` requests are outstanding.
  absl::Status Read(File& file, uint64_t offset, std::span<std::byte> out, uint64_t tag,
                    Hint hint = Hint::kNone);
  absl::Status Write(File& file, uint64_t offset, std::span<const std::byte> bytes, uint64_t tag,
                     Hint hint = Hint::kNone);

  // Sends the I/O of new requests to the kernel in one call. Poll and Wait do so too.
  void Submit();
  // Fills `out` with finished requests and returns their number.
  size_t Poll(std::span<Completion> out);
  // The same, but waits for one unless none is outstanding.
  size_t Wait(std::span<Completion> out);

  // A descriptor for poll or epoll, level-triggered, that is readable when Poll has work to do.
  // Poll may still return 0. Call Submit or Poll before sleeping on it. The queue owns it.
  absl::StatusOr<int> Descriptor();

  // Requests whose completions have not been returned yet.
  size_t outstanding() const;

 private:
  explicit Queue(std::unique_ptr<internal::RequestQueue> queue);

  std::unique_ptr<internal::RequestQueue> queue_;
};

}  // namespace libcache
