// Reads of adjacent missing pages.
//
// The device never touches a frame: a read lands in a transfer buffer, and is copied to the frames
// that still want it and to the caller. That costs one copy per miss. In return the policy may
// evict a page that is still loading, exactly as in the simulator; frames need no registration and
// can be resized; and nothing that drops a page has to wait for the device.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "libcache/core/frames.h"
#include "libcache/io/lane.h"

namespace libcache::internal {

class Engine;
class OpenFile;
class Operation;
class ReadLane;

class Load final : public Transfer {
 public:
  // Whether this page would be the next one, and there is a buffer for it.
  bool Continues(uint64_t key) const {
    return key == first_key_ + pages_ && pages_ < buffers_.count;
  }
  bool empty() const { return pages_ == 0; }

  // Under the shard's lock: turns the newly admitted frame from latched into loading. A `held`
  // frame cannot be evicted, and is handed to the operation once it has its bytes.
  void Append(FrameId frame, bool held);

  // With no lock held. Unless the load is empty, `operation` (if any) hears the outcome.
  void Send(Operation* operation, bool may_block);

 private:
  friend class ReadLane;

  void Finish(const absl::Status& status) override;
  void FillFrame(uint32_t index, const std::byte* bytes);
  void Retire();

  ReadLane* lane_ = nullptr;
  OpenFile* file_ = nullptr;
  Operation* operation_ = nullptr;
  BufferPool::Run buffers_;
  uint64_t first_key_ = 0;
  uint64_t stored_at_ = 0;
  size_t stored_bytes_ = 0;
  uint32_t pages_ = 0;
  uint32_t generation_ = 0;
};

// A lane, and a load for each of its buffers, so that a miss allocates nothing.
class ReadLane {
 public:
  static absl::StatusOr<std::unique_ptr<ReadLane>> Create(Engine& engine, size_t buffer_bytes);

  ReadLane(Engine& engine, std::unique_ptr<Lane> lane);
  // Nothing may be in flight.
  ~ReadLane();

  // Under the shard's lock. An empty load for up to `pages` pages, or null if all buffers are lent.
  Load* Open(OpenFile& file, uint64_t first_key, uint64_t stored_at, uint64_t pages);

  Lane& lane() { return *lane_; }

 private:
  friend class Load;

  // The version shows whether the frame is still waiting for this very read.
  struct Target {
    FrameId frame;
    uint64_t version;
  };

  Engine& engine_;
  const std::unique_ptr<Lane> lane_;
  std::vector<Load> loads_;      // By first buffer.
  std::vector<Target> targets_;  // By buffer.
};

}  // namespace libcache::internal
