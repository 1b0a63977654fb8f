#include "libcache/objects/object_shard.h"

#include <algorithm>
#include <cerrno>
#include <new>
#include <utility>

#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {

ObjectShard::Linked ObjectShard::Link(std::string_view key, const Object& object,
                                      const Access& access, bool hold) {
  const MutexLock lock(shard_.mutex());
  Linked linked = {.reused_frame = Find(access.key)};
  FrameId frame = linked.reused_frame;
  if (frame != kNoFrame) {
    Entry* const old = EntryIn(frame).load();
    if (old->Uncache()) linked.dead = old;
  } else {
    Count(+1);
    FollowObjectCount();
    frame = Admit(access);
    if (frame == kNoFrame) {
      Count(-1);
      return linked;
    }
    linked.dead = std::exchange(victim_, nullptr);
  }
  try {
    linked.entry = &pool_.Take(frame, key, object);
  } catch (const std::bad_alloc&) {
    Remove(frame);
    return linked;
  }
  linked.entry->Cache(hold ? 1 : 0);
  EntryIn(frame).store(linked.entry, std::memory_order_release);
  return linked;
}

// It evicts only if the rows could not grow.
FrameId ObjectShard::Admit(const Access& access) {
  const Shard::Admission admission = shard_.Admit(access, *this);
  if (admission.slot == kNoSlot) return kNoFrame;
  const FrameId frame = pool_.FrameAt(admission.slot);
  shard_.Bind(admission.slot, frame);
  parts_.directory.frames()[frame].Reset(access.key, admission.count);
  parts_.directory.table().Insert(frame);
  return frame;
}

// A policy divides a capacity in entries among its queues, and the number that fit is known only
// from the charges seen. The plan stays a little under that number, since a policy that expects
// more than it gets never fills its protected queue and so protects everything. It is revised only
// when well off and not too often, since some policies then forget what they have learned.
void ObjectShard::FollowObjectCount() {
  const uint64_t resident = shard_.resident();
  const bool out_of_rows = resident == shard_.slots() && resident < parts_.row_limit;
  if (++admitted_since_plan_ <= std::min<uint64_t>(planned_, resident) / 8 && !out_of_rows) return;

  // The first few charges may be far from typical, so the plan grows by bounded steps.
  const uint64_t most = std::min<uint64_t>(4 * resident + kFirstRows, parts_.row_limit);
  const double share = parts_.budget.ObjectsThatFit() / parts_.directory.shard_count();
  const auto fit = static_cast<uint64_t>(std::clamp<double>(share, 1, most));
  const bool off = fit < planned_ || fit > planned_ + planned_ / 8;
  if (!off && !out_of_rows) return;

  const uint64_t needed = std::max(fit, resident);
  const bool roomy = shard_.slots() > needed + needed / 16;
  const uint64_t rows = roomy ? shard_.slots() : needed + needed / 4 + kFirstRows;
  // Without the memory, the shard goes on with the rows that it has.
  Plan(std::min<uint64_t>(rows, parts_.row_limit), off ? fit - fit / 32 : planned_).IgnoreError();
  admitted_since_plan_ = 0;
}

absl::Status ObjectShard::Plan(uint32_t rows, uint32_t planned) {
  const uint64_t frames = uint64_t{rows} * parts_.directory.shard_count();
  RETURN_IF_ERROR(parts_.directory.frames().Grow(frames));
  RETURN_IF_ERROR(parts_.entries.Grow(frames));
  RETURN_IF_ERROR(parts_.directory.GrowSlots(rows));
  pool_.AddHomes(rows);
  try {
    RETURN_IF_ERROR(shard_.ResizeAtOnce(rows, planned));
  } catch (const std::bad_alloc&) {
    return SystemError(ENOMEM, "cannot grow a shard");
  }
  planned_ = planned;
  return absl::OkStatus();
}

ObjectShard::Found ObjectShard::FindAndHold(std::string_view key, uint64_t hash) {
  const MutexLock lock(shard_.mutex());
  const FrameId frame = Find(hash);
  if (frame == kNoFrame) return {};
  Entry* const entry = EntryIn(frame).load();
  if (entry->key() != key) return {};
  entry->Hold();
  return {entry, frame};
}

Entry* ObjectShard::Erase(std::string_view key, uint64_t hash) {
  const MutexLock lock(shard_.mutex());
  const FrameId frame = Find(hash);
  if (frame == kNoFrame) return nullptr;
  Entry* const entry = EntryIn(frame).load();
  if (entry->key() != key) return nullptr;
  Remove(frame);
  return entry->Uncache() ? entry : nullptr;
}

bool ObjectShard::EraseIfHeldOnce(Entry& entry, uint64_t hash) {
  const MutexLock lock(shard_.mutex());
  if (!entry.KillIfHeldBy(1)) return false;
  Remove(Find(hash));
  return true;
}

void ObjectShard::Remove(FrameId frame) {
  shard_.DrainHits();
  shard_.Erase(parts_.directory.frames()[frame].slot);
  Unindex(frame);
}

void ObjectShard::Unindex(FrameId frame) {
  parts_.directory.frames()[frame].Change(state::kCount, state::kEvicted);
  parts_.directory.table().Remove(frame);
  Count(-1);
}

Entry* ObjectShard::Evict() {
  const MutexLock lock(shard_.mutex());
  shard_.EvictOne(*this);
  return std::exchange(victim_, nullptr);
}

bool ObjectShard::TryEvict(FrameId frame) {
  Entry* const entry = EntryIn(frame).load();
  if (!entry->KillIfHeldBy(0)) return false;
  victim_ = entry;
  Unindex(frame);
  return true;
}

void ObjectShard::Count(int change) {
  objects_.store(objects() + change, std::memory_order_relaxed);
  parts_.budget.CountObjects(change);
}

bool ObjectShard::HoldSome(EntryPool::Cursor& cursor, std::vector<Entry*>& held) {
  held.clear();
  const MutexLock lock(shard_.mutex());
  return pool_.VisitSome(cursor, [&](Entry& entry) {
    if (entry.TryHold()) held.push_back(&entry);
  });
}

bool ObjectShard::SumSomeHeld(EntryPool::Cursor& cursor, uint64_t& charges) {
  const MutexLock lock(shard_.mutex());
  return pool_.VisitSome(cursor, [&](const Entry& entry) {
    if (entry.held()) charges += entry.charge;
  });
}

}  // namespace libcache::internal
