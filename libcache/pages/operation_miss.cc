// How an operation brings an absent page in.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "libcache/pages/engine.h"
#include "libcache/pages/load.h"
#include "libcache/pages/operation.h"

namespace libcache::internal {
namespace {

// A search for a victim is no snapshot: one guard that moves about can be met on every frame of a
// small shard. So the search is repeated until it has made about this many claims.
constexpr uint32_t kClaimsBeforeGivingUp = 256;

}  // namespace

// Everything that can make the miss wait is settled before the policy hears of it.
Operation::Turn Operation::Miss(Shard& shard, const Access& access) {
  if (!MayVisitPage()) return Turn::kStop;
  PageTenant& tenant = engine_.TenantOf(shard);
  if (tenant.MayHaveAbandonedRead(access.key)) return Block(PageTopic(access.key));
  if (!tenant.Ready()) return Block(Topic::kWriteBack);
  if (shard.resident() > shard.capacity() && shard.EvictOne(tenant)) return Turn::kAgain;

  if (load_ == nullptr) {
    const ExtentMap::Place place = file_.extents().Locate(PageOffset());
    if (place.contiguous == 0 && goal_ == Goal::kPrefetch) {
      page_ = place.gap_end >> engine_.page_shift;
      return Turn::kAgain;
    }
    if (place.contiguous == 0) {
      return Fail(absl::OutOfRangeError(
          absl::StrCat("byte ", PageOffset(), " of ", file_.name(), " is in no extent")));
    }
    if (!OverwritesPage()) {
      const uint64_t bytes =
          goal_ == Goal::kWrite ? 1 : std::min(end_ - PageOffset(), place.contiguous);
      load_ =
          lane_->Open(file_, access.key, place.stored_at, ((bytes - 1) >> engine_.page_shift) + 1);
      if (load_ == nullptr) return Block(Topic::kReadFinished);
    }
  }

  const FrameId frame = shard.Admit(access, tenant);
  if (frame == kNoFrame) return OnNoVictim(shard);
  missed_ = true;
  return Fill(shard, frame);
}

Operation::Turn Operation::OnNoVictim(Shard& shard) {
  if (goal_ == Goal::kPrefetch) {
    end_ = std::max(PageOffset(), offset_);
    return Turn::kStop;
  }
  if (shard.met_brief_hold()) return Block(Topic::kVictim);
  if (absl::Status refusal = engine_.TenantOf(shard).Refusal(); !refusal.ok()) {
    return Fail(std::move(refusal));
  }
  if (++searches_for_victim_ <= kClaimsBeforeGivingUp / shard.capacity()) return Turn::kAgain;
  return Fail(ErrorWithErrno(
      absl::StatusCode::kResourceExhausted, ENOBUFS,
      absl::StrCat("no page can be evicted: all ", shard.resident(), " of the shard are pinned")));
}

// Gives a newly admitted frame its page's bytes (W1), or has them loaded.
Operation::Turn Operation::Fill(Shard& shard, FrameId frame) {
  std::byte* const data = engine_.DataOf(frame);
  if (!OverwritesPage() && !engine_.staging.CopyOut(engine_.KeyIn(frame), data)) {
    if (PageOffset() < file_.stored_size()) {
      // A pin or a partial write needs the frame itself, and could be robbed of it forever.
      const bool held = goal_ != Goal::kRead && goal_ != Goal::kPrefetch;
      load_->Append(frame, held);
      return held ? Turn::kStop : Turn::kNextPage;
    }
    std::memset(data, 0, engine_.page_size);
  }
  if (UseLatched(frame)) return Turn::kNextPage;
  shard.Remove(frame);
  return Turn::kAgain;
}

void Operation::SendLoad() {
  if (load_ == nullptr) return;
  const bool awaited = !load_->empty() && goal_ != Goal::kPrefetch;
  if (awaited) holds_.fetch_add(std::exchange(sent_loads_, true) ? 1 : 2);
  std::exchange(load_, nullptr)->Send(awaited ? this : nullptr, may_block_);
}

void Operation::CopyOut(uint64_t from, std::span<const std::byte> bytes) const {
  if (goal_ != Goal::kRead) return;
  const uint64_t first = std::max(from, offset_);
  const uint64_t end = std::min(from + bytes.size(), copy_end_);
  std::memcpy(buffer_ + (first - offset_), bytes.data() + (first - from), end - first);
}

void Operation::OnHeldFrameFilled(FrameId frame) {
  served_by_load_ = UseLatched(frame);
  if (!served_by_load_) engine_.Unlatch(frame);
}

void Operation::OnLoadFinished(const absl::Status& status) {
  if (!status.ok() && !load_failed_.exchange(true)) load_error_ = Unshared(status);
  Listener* const listener = listener_;  // Without one, the operation may be gone at zero.
  if (holds_.fetch_sub(1) == 1 && listener != nullptr) listener->OnLoadsFinished();
}

}  // namespace libcache::internal
