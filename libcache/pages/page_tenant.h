// What it takes for a page to leave its frame, for one shard. Every call needs that shard's lock.
#pragma once

#include <array>
#include <cstdint>

#include "absl/status/status.h"
#include "libcache/core/shard.h"

namespace libcache::internal {

class Engine;
class OpenFile;
struct StagedPage;

class alignas(64) PageTenant final : public Tenant {
 public:
  explicit PageTenant(Engine& engine) : engine_(engine) {}

  // Whether a dirty page could be staged now. Asking before the policy is, means that a shortage of
  // buffers delays a miss but never changes its victim.
  bool Ready();

  // These need Ready(). Vacate refuses only dirty pages of a file that has stranded ones, since
  // those would pile up without bound.
  bool Vacate(FrameId frame) override;
  // The frame must be pinned or latched.
  void StageIfDirty(FrameId frame);
  // Why a page was refused since the last Ready(), or OK.
  absl::Status Refusal() const;

  void Move(FrameId from, FrameId to) override;

  // A read whose frame is taken away goes on, for the sake of its caller. Until it ends the page is
  // not admitted again, so that no write can overlap it. Pages share counters, which only delays.
  void AbandonIfLoading(FrameId frame);
  void EndAbandonedRead(uint64_t key) { --abandoned_reads_[key % abandoned_reads_.size()]; }
  bool MayHaveAbandonedRead(uint64_t key) const {
    return abandoned_reads_[key % abandoned_reads_.size()] != 0;
  }

 private:
  Engine& engine_;
  StagedPage* spare_ = nullptr;
  OpenFile* refused_file_ = nullptr;
  std::array<uint32_t, 256> abandoned_reads_ = {};
};

}  // namespace libcache::internal
