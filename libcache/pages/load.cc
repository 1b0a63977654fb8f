#include "libcache/pages/load.h"

#include <algorithm>
#include <cstring>

#include "libcache/pages/engine.h"
#include "libcache/pages/operation.h"
#include "plugins/host/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kMaxLoadBytes = uint64_t{1} << 20;

}  // namespace

absl::StatusOr<std::unique_ptr<ReadLane>> ReadLane::Create(Engine& engine, size_t buffer_bytes) {
  ASSIGN_OR_RETURN(std::unique_ptr<Lane> lane, Lane::Create(engine.io, buffer_bytes));
  return std::make_unique<ReadLane>(engine, std::move(lane));
}

ReadLane::ReadLane(Engine& engine, std::unique_ptr<Lane> lane)
    : engine_(engine),
      lane_(std::move(lane)),
      loads_(lane_->buffers().pages()),
      targets_(loads_.size()) {
  engine_.janitor.Watch(*lane_);
}

ReadLane::~ReadLane() { engine_.janitor.Unwatch(*lane_); }

Load* ReadLane::Open(OpenFile& file, uint64_t first_key, uint64_t stored_at, uint64_t pages) {
  const BufferPool::Run buffers =
      lane_->buffers().Borrow(std::min(pages, kMaxLoadBytes >> engine_.page_shift));
  if (buffers.count == 0) return nullptr;
  Load& load = loads_[buffers.first];
  load.lane_ = this;
  load.file_ = &file;
  load.buffers_ = buffers;
  load.first_key_ = first_key;
  load.stored_at_ = stored_at;
  load.pages_ = 0;
  load.generation_ = file.reads().Begin();
  return &load;
}

void Load::Append(FrameId frame, bool held) {
  Frame& target = lane_->engine_.frames()[frame];
  target.Advance(state::kLatched | (held ? 0 : state::kBrief), state::kLoading);
  lane_->targets_[buffers_.first + pages_++] = {frame, target.state.load() & state::kVersion};
}

void Load::Send(Operation* operation, bool may_block) {
  if (empty()) return Retire();
  Lane& lane = lane_->lane();
  lane.buffers().Return({buffers_.first + pages_, buffers_.count - pages_});
  buffers_.count = pages_;
  operation_ = operation;

  const std::span<std::byte> bytes = lane.buffers().Bytes(buffers_);
  const uint64_t stored = file_->stored_size();
  stored_bytes_ =
      std::min<uint64_t>(bytes.size(), stored - std::min(stored, file_->OffsetOf(first_key_)));
  if (stored_bytes_ == 0) return Finish(absl::OkStatus());
  const size_t alignment = file_->device().alignment();
  const size_t aligned = (stored_bytes_ + alignment - 1) / alignment * alignment;
  PrepareRead(file_->device(), stored_at_, bytes.first(aligned), stored_bytes_);
  lane.Start(*this, may_block);
}

void Load::Finish(const absl::Status& status) {
  Engine& engine = lane_->engine_;
  const std::span<std::byte> bytes = lane_->lane().buffers().Bytes(buffers_);
  std::fill(bytes.begin() + stored_bytes_, bytes.end(), std::byte{0});
  if (!status.ok()) engine.counters.Add(Counter::kReadErrors);
  for (uint32_t i = 0; i < pages_; ++i) {
    FillFrame(i, status.ok() ? &bytes[size_t{i} * engine.page_size] : nullptr);
    engine.parking.WakePage(first_key_ + i);
  }
  Operation* const operation = operation_;
  if (operation != nullptr && status.ok()) operation->CopyOut(file_->OffsetOf(first_key_), bytes);
  Retire();
  if (operation != nullptr) operation->OnLoadFinished(status);
}

// `bytes` is null if the read failed. Whoever else waits for the page then tries for itself.
void Load::FillFrame(uint32_t index, const std::byte* bytes) {
  Engine& engine = lane_->engine_;
  const ReadLane::Target target = lane_->targets_[buffers_.first + index];
  Shard& shard = engine.directory.ShardOf(first_key_ + index);
  const MutexLock lock(shard.mutex());
  Frame& frame = engine.frames()[target.frame];
  const uint64_t word = frame.state.load();
  if ((word & state::kVersion) != target.version) {
    return engine.TenantOf(shard).EndAbandonedRead(first_key_ + index);
  }
  if (bytes == nullptr) return shard.Remove(target.frame);
  std::memcpy(engine.DataOf(target.frame), bytes, engine.page_size);
  if ((word & state::kBrief) == 0) return frame.Advance(state::kLoading);
  frame.Advance(state::kLoading, state::kLatched);
  operation_->OnHeldFrameFilled(target.frame);
}

// After this the load may be reused, and its file closed.
void Load::Retire() {
  Engine& engine = lane_->engine_;
  file_->reads().End(generation_);
  lane_->lane().buffers().Return(buffers_);
  engine.parking.Wake(Topic::kReadFinished);
}

}  // namespace libcache::internal
