#include "libcache/objects/object_table.h"

#include <algorithm>
#include <bit>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "libcache/base/errors.h"
#include "plugins/support/status_macros.h"

namespace libcache::internal {
namespace {

constexpr uint64_t kTypicalCharge = 4096;
// Hashed keys collide by chance, and each collision costs a look-up a cache miss.
constexpr uint64_t kBucketsPerObject = 2;
constexpr uint64_t kChargeLimit = uint64_t{1} << 48;
// No entry takes less memory than this, with its frame and its place in the table.
constexpr uint64_t kLeastBytesPerObject = 128;

Sharding ShardingOfObjects(const ObjectCacheOptions& options) {
  return {std::max<uint64_t>(options.capacity / kTypicalCharge, options.shards), options.shards};
}

}  // namespace

absl::StatusOr<std::unique_ptr<ObjectTable>> ObjectTable::Create(
    const ObjectCacheOptions& options) {
  RETURN_IF_ERROR(WaitRule::Validate(options.waiting));
  auto table = std::make_unique<ObjectTable>(options);
  RETURN_IF_ERROR(table->Start(options));
  return table;
}

ObjectTable::ObjectTable(const ObjectCacheOptions& options)
    : strict(options.strict),
      seed_(options.seed),
      wait_rule_(options.waiting),
      directory_(ShardingOfObjects(options), options.seed, counters_, wait_rule_),
      budget_(options.capacity) {}

absl::Status ObjectTable::Start(const ObjectCacheOptions& options) {
  ASSIGN_OR_RETURN(const PolicySpec policy, PolicySpec::Parse(options.policy));
  const uint64_t first_frames = uint64_t{ObjectShard::kFirstRows} * directory_.shard_count();
  const auto reserve = [&](uint64_t frames) -> absl::Status {
    RETURN_IF_ERROR(entries_.Reserve(frames));
    return directory_.Reserve(first_frames, kBucketsPerObject * frames, frames);
  };
  // Room for as many objects as memory can hold costs nothing, except under a limit on addresses.
  uint64_t limit =
      std::bit_ceil(std::min(PhysicalMemory() / kLeastBytesPerObject, Directory::kMaxPages));
  for (absl::Status status; !(status = reserve(limit)).ok(); limit /= 4) {
    if (limit / 4 < first_frames) return status;
  }
  RETURN_IF_ERROR(entries_.Grow(first_frames));
  RETURN_IF_ERROR(directory_.frames().Grow(first_frames));
  RETURN_IF_ERROR(directory_.GrowSlots(ObjectShard::kFirstRows));
  for (uint32_t i = 0; i < directory_.shard_count(); ++i) {
    RETURN_IF_ERROR(directory_.shard(i).Resize(ObjectShard::kFirstRows));
  }
  RETURN_IF_ERROR(directory_.SetPolicy(policy));
  const ObjectShard::Parts parts = {directory_, entries_, budget_,
                                    static_cast<uint32_t>(limit / directory_.shard_count())};
  for (uint32_t i = 0; i < directory_.shard_count(); ++i) {
    shards_.push_back(std::make_unique<ObjectShard>(parts, i));
  }
  return absl::OkStatus();
}

// The table can hide a key from a reader without the lock, so a miss is confirmed with it.
Entry* ObjectTable::LookupUnderLock(std::string_view key, const Access& access) {
  const uint32_t shard = directory_.ShardIndexOf(access.key);
  const ObjectShard::Found found = shards_[shard]->FindAndHold(key, access.key);
  if (found.entry != nullptr) {
    NoteHit(found.frame, access);
  } else {
    counters_.Add(Counter::kReadMisses);
  }
  return found.entry;
}

// Room is made before the object is visible, so that a failure has nothing to take back.
absl::Status ObjectTable::Insert(std::string_view key, const Object& object,
                                 ObjectCache::Handle* handle, Hint hint) {
  if (handle != nullptr) *handle = nullptr;
  const Access access = AccessTo(HashOfBytes(key, seed_), hint);
  absl::Status status;
  if (object.charge >= kChargeLimit) {
    status = absl::InvalidArgumentError(
        absl::StrCat("the charge, ", object.charge, ", is not below 2^48"));
  } else if (MakeRoom(object.charge, directory_.ShardIndexOf(access.key))) {
    return Link(key, object, access, handle);
  } else if (strict.load()) {
    status = ErrorWithErrno(absl::StatusCode::kResourceExhausted, ENOBUFS,
                            absl::StrCat("a charge of ", object.charge, " does not fit in ",
                                         budget_.capacity(), " beside the objects that are held"));
  } else if (handle != nullptr) {
    budget_.Overdraw(object.charge);
    return Link(key, object, access, handle);
  }
  Erase(key);
  if (status.ok() && object.deleter != nullptr) object.deleter(key, object);
  return status;
}

absl::Status ObjectTable::Link(std::string_view key, const Object& object, const Access& access,
                               ObjectCache::Handle* handle) {
  const uint32_t shard = directory_.ShardIndexOf(access.key);
  const auto linked = shards_[shard]->Link(key, object, access, /*hold=*/handle != nullptr);
  if (linked.entry == nullptr) {
    budget_.Refund(object.charge);
    Bury(linked.dead);
    return SystemError(ENOMEM, "cannot index another object");
  }
  if (handle != nullptr) *handle = linked.entry;
  if (linked.reused_frame != kNoFrame) {
    directory_.shard(shard).NoteHit(linked.reused_frame, access);
  }
  Bury(linked.dead);
  // Without the memory, the chains grow longer.
  directory_.table().Grow(kBucketsPerObject * budget_.objects()).IgnoreError();
  return absl::OkStatus();
}

bool ObjectTable::MakeRoom(uint64_t charge, uint32_t home) {
  while (!budget_.TryTake(charge)) {
    // An object that can never fit empties nothing.
    if (charge > budget_.capacity() || SkipsSearch()) return budget_.TryTake(charge);
    if (!EvictOne(home)) {
      searches_to_skip_.store(budget_.objects() / 8);
      return budget_.TryTake(charge);
    }
  }
  return true;
}

// While the budget is overdrawn a release frees its object, so a search finds only what a race left
// behind. It tries every object, so only a few insertions make one.
bool ObjectTable::SkipsSearch() { return budget_.exceeded() && searches_to_skip_.fetch_sub(1) > 0; }

// Shards are kept level by count, not by charge. So a large object is one entry like any other, and
// all shards give up a little for it.
bool ObjectTable::EvictOne(uint32_t home) {
  const uint64_t mean = budget_.objects() / shards_.size();
  const auto try_shards = [&](uint64_t least_at_home, uint64_t least_elsewhere) {
    for (size_t i = 0; i < shards_.size(); ++i) {
      ObjectShard& shard = *shards_[(home + i) % shards_.size()];
      if (shard.objects() < (i == 0 ? least_at_home : least_elsewhere)) continue;
      Entry* const victim = shard.Evict();
      Bury(victim);
      if (victim != nullptr) return true;
    }
    return false;
  };
  return try_shards(mean - mean / 64, mean + 1) || try_shards(1, 1);
}

void ObjectTable::Bury(Entry* entry) {
  if (entry == nullptr) return;
  budget_.Refund(entry->charge);
  if (entry->deleter != nullptr) entry->deleter(entry->key(), *entry);
  shards_[entry->shard()]->Recycle(*entry);
}

void ObjectTable::Erase(std::string_view key) {
  const uint64_t hash = HashOfBytes(key, seed_);
  Bury(shards_[directory_.ShardIndexOf(hash)]->Erase(key, hash));
}

bool ObjectTable::EraseIfHeldOnce(Entry& entry) {
  const bool erased = entry.cached_and_held_once() && shards_[entry.shard()]->EraseIfHeldOnce(
                                                          entry, HashOfBytes(entry.key(), seed_));
  if (erased) Bury(&entry);
  return erased;
}

void ObjectTable::ForEach(absl::FunctionRef<void(const Entry&)> visit, bool then_erase) {
  std::vector<Entry*> held;
  held.reserve(EntryPool::kVisitsAtOnce);
  for (const auto& shard : shards_) {
    EntryPool::Cursor cursor;
    for (bool more = true; more;) {
      more = shard->HoldSome(cursor, held);
      for (Entry* entry : held) {
        visit(*entry);
        Release(*entry, then_erase);
      }
    }
  }
}

void ObjectTable::SetCapacity(uint64_t capacity) {
  searches_to_skip_.store(0);
  budget_.set_capacity(capacity);
  for (uint32_t home = 0; budget_.exceeded(); home = (home + 1) % shards_.size()) {
    if (!EvictOne(home)) return budget_.Overdraw(0);
  }
}

uint64_t ObjectTable::HeldUsage() const {
  uint64_t charges = 0;
  for (const auto& shard : shards_) {
    for (EntryPool::Cursor cursor; shard->SumSomeHeld(cursor, charges);) {
    }
  }
  return charges;
}

ObjectCacheStats ObjectTable::stats() const {
  ObjectCacheStats stats = {.objects = budget_.objects(),
                            .hits = counters_.Sum(Counter::kReadHits),
                            .misses = counters_.Sum(Counter::kReadMisses),
                            .evictions = counters_.Sum(Counter::kEvictions),
                            .dropped_hits = counters_.Sum(Counter::kDroppedHits)};
  for (uint32_t i = 0; i < directory_.shard_count(); ++i) {
    Shard& shard = directory_.shard(i);
    const MutexLock lock(shard.mutex());
    stats.policy_faults += shard.policy_faults();
  }
  return stats;
}

}  // namespace libcache::internal
