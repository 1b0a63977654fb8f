// A concurrent cache of objects that the caller makes and frees, under any of libcache's policies.
//
// Keys are byte strings, which are copied. Hits take no lock. Any number of threads may share a
// cache, and deleters and visitors run with no lock held, so they may call it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "libcache/cache.h"

namespace libcache {
namespace internal {
class ObjectTable;
}  // namespace internal

// New fields of the two structs below are only ever added at the end.
struct ObjectCacheOptions {
  // For the sum of all charges. The shards share it, so one object may take all of it.
  uint64_t capacity = uint64_t{64} << 20;
  // The next four are as in Options. The default shard count takes charges to be bytes.
  std::string policy = "adaptive";
  uint32_t shards = 0;
  uint64_t seed = 0;
  Waiting waiting = {};
  // Whether Insert fails rather than exceed the capacity, when held objects leave no room.
  bool strict = false;
};

struct ObjectCacheStats {
  uint64_t objects = 0;  // That can be looked up.
  uint64_t hits = 0;
  uint64_t misses = 0;
  uint64_t evictions = 0;
  uint64_t dropped_hits = 0;  // These two are as in Stats.
  uint64_t policy_faults = 0;
};

struct Object {
  void* value = nullptr;
  uint64_t charge = 0;  // Below 2^48.
  // Called once, when the object has left the cache and is no longer held. It may be null.
  void (*deleter)(std::string_view key, const Object& object) = nullptr;
  void* context = nullptr;  // For the caller.
};

class ObjectCache {
 public:
  // Holds an object: it is not evicted, and if it is erased or replaced it lives on, and is charged
  // for, until the last Release. All handles must be released before the cache is destroyed.
  using Handle = const Object*;

  static absl::StatusOr<ObjectCache> Create(const ObjectCacheOptions& options = {});
  ObjectCache(ObjectCache&& other) noexcept;
  ObjectCache& operator=(ObjectCache&& other) noexcept;
  ~ObjectCache();

  // Whatever the result, the key's previous object is erased. On OK the cache owns the new one; on
  // an error the caller still does. If there is no room a strict cache gives ResourceExhausted, and
  // any other keeps the object only while it is held.
  absl::Status Insert(std::string_view key, const Object& object, Handle* handle = nullptr,
                      Hint hint = Hint::kNone);
  // Null if the key is absent.
  Handle Lookup(std::string_view key, Hint hint = Hint::kNone);
  // Makes a handle good for one more Release.
  void Retain(Handle handle);
  // Returns whether the object was deleted.
  bool Release(Handle handle, bool erase_if_last = false);

  void Erase(std::string_view key);
  // Erases all that are not held.
  void Prune();
  // Objects that come or go meanwhile may be missed. A visit is not a hit.
  void ForEach(const std::function<void(std::string_view key, const Object& object)>& visit);

  void SetCapacity(uint64_t capacity);
  void SetStrict(bool strict);
  uint64_t capacity() const;
  bool strict() const;
  uint64_t usage() const;
  // The charges of the objects that are held. It looks at every object.
  uint64_t HeldUsage() const;
  ObjectCacheStats stats() const;

 private:
  explicit ObjectCache(std::unique_ptr<internal::ObjectTable> table);

  std::unique_ptr<internal::ObjectTable> table_;
};

}  // namespace libcache
