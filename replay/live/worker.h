// One replaying thread: it keeps its queue full from the feed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "libcache/cache.h"
#include "libcache/queue.h"
#include "replay/live/feed.h"
#include "replay/live/latencies.h"
#include "replay/live/layout.h"
#include "replay/live/verifier.h"

namespace libcache::replay {

// What the workers of a replay share.
struct Stage {
  const Layout& layout;
  Cache& cache;
  std::span<File> files;  // By volume.
  Feed& feed;
  const Verifier* verifier;  // May be null.
  uint32_t threads;
  uint32_t queue_depth;
};

class Worker {
 public:
  Worker(const Stage& stage, Queue queue);

  // Returns when the feed has ended and this worker's requests have finished. Errors go to the
  // feed.
  void Run();

  const Latencies& latencies() const { return latencies_; }

 private:
  struct Job {
    IssuedRequest issued;
    bool in_flight = false;
    ReplayClock::time_point began;
    std::span<std::byte> bytes;
    std::unique_ptr<std::byte[]> buffer;
    size_t buffer_size = 0;
  };

  absl::Status Start(Job& job);
  absl::Status Prefetch(Job& job);
  void PrepareBytes(Job& job);
  absl::Status AwaitTime(ReplayClock::time_point due);
  void KeepOrder(const Job& job);
  bool IsLoadingMisses();
  bool CountedAll(const Stats& stats) const { return stats.hits() + stats.misses() == accesses_; }
  bool LastPageMayBeLoading(const Job& job) const;
  void Poll() { FinishAll(queue_.Poll(completions_)); }
  void Wait() { FinishAll(queue_.Wait(completions_)); }
  void FinishAll(size_t count);
  void Finish(Job& job, ReplayClock::time_point now);
  void Retire(Job& job);

  const Stage& stage_;
  std::vector<Job> jobs_;  // A completion's tag is an index.
  std::vector<Job*> free_;
  std::vector<Completion> completions_;
  Latencies latencies_;

  // For KeepOrder.
  uint64_t accesses_ = 0;
  uint64_t read_misses_ = 0;
  uint32_t unsent_reads_ = 0;
  std::vector<bool> prefetched_;  // By page.

  Queue queue_;  // Last, so that it finishes with the buffers before they go.
};

}  // namespace libcache::replay
