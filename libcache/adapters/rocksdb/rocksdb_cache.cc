#include "libcache/rocksdb_cache.h"

#include <algorithm>
#include <atomic>
#include <string>
#include <utility>

namespace libcache {
namespace {

namespace rocks = ROCKSDB_NAMESPACE;

// An entry, its frame, its place in the table, and a typical policy's records of it.
constexpr size_t kMetadataBytes = 192;

class BlockCache final : public rocks::Cache {
 public:
  BlockCache(ObjectCache objects, std::string policy, size_t overhead,
             std::shared_ptr<rocks::MemoryAllocator> allocator)
      : Cache(std::move(allocator)),
        objects_(std::move(objects)),
        policy_(std::move(policy)),
        overhead_(overhead) {}

  // The forms for a secondary cache fall back on those below.
  using Cache::Insert;
  using Cache::Lookup;
  using Cache::Release;

  const char* Name() const override { return "libcache"; }

  rocks::Status Insert(const rocks::Slice& key, void* value, size_t charge, DeleterFn deleter,
                       Handle** handle, Priority priority) override {
    const Object object = {.value = value,
                           .charge = std::min(charge, SIZE_MAX - overhead_) + overhead_,
                           .deleter = deleter != nullptr ? &Delete : nullptr,
                           .context = reinterpret_cast<void*>(deleter)};
    ObjectCache::Handle held = nullptr;
    const absl::Status status =
        objects_.Insert(ViewOf(key), object, handle != nullptr ? &held : nullptr, HintOf(priority));
    if (handle != nullptr) *handle = HandleOf(held);
    if (status.ok()) return rocks::Status::OK();
    // A caller that asked for a handle frees the value itself.
    if (handle == nullptr && deleter != nullptr) deleter(key, value);
    return rocks::Status::MemoryLimit(std::string(status.message()));
  }

  Handle* Lookup(const rocks::Slice& key, rocks::Statistics* /*stats*/) override {
    return HandleOf(objects_.Lookup(ViewOf(key)));
  }

  bool Ref(Handle* handle) override {
    objects_.Retain(ObjectOf(handle));
    return true;
  }

  bool Release(Handle* handle, bool erase_if_last_ref) override {
    return handle != nullptr && objects_.Release(ObjectOf(handle), erase_if_last_ref);
  }

  void* Value(Handle* handle) override { return ObjectOf(handle)->value; }
  size_t GetUsage(Handle* handle) const override { return ObjectOf(handle)->charge; }
  size_t GetCharge(Handle* handle) const override { return ObjectOf(handle)->charge - overhead_; }
  DeleterFn GetDeleter(Handle* handle) const override { return DeleterOf(*ObjectOf(handle)); }

  void Erase(const rocks::Slice& key) override { objects_.Erase(ViewOf(key)); }
  void EraseUnRefEntries() override { objects_.Prune(); }

  void ApplyToAllEntries(
      const std::function<void(const rocks::Slice&, void*, size_t, DeleterFn)>& callback,
      const ApplyToAllEntriesOptions& /*options*/) override {
    objects_.ForEach([&](std::string_view key, const Object& object) {
      callback({key.data(), key.size()}, object.value, object.charge - overhead_,
               DeleterOf(object));
    });
  }

  uint64_t NewId() override { return ++last_id_; }
  void SetCapacity(size_t capacity) override { objects_.SetCapacity(capacity); }
  void SetStrictCapacityLimit(bool strict) override { objects_.SetStrict(strict); }
  bool HasStrictCapacityLimit() const override { return objects_.strict(); }
  size_t GetCapacity() const override { return objects_.capacity(); }
  size_t GetUsage() const override { return objects_.usage(); }
  size_t GetPinnedUsage() const override { return objects_.HeldUsage(); }
  size_t GetOccupancyCount() const override { return objects_.stats().objects; }

  std::string GetPrintableOptions() const override {
    return "    capacity : " + std::to_string(GetCapacity()) + "\n    policy : " + policy_ +
           "\n    strict_capacity_limit : " + (HasStrictCapacityLimit() ? "1\n" : "0\n");
  }

 private:
  static std::string_view ViewOf(const rocks::Slice& key) { return {key.data(), key.size()}; }
  static const Object* ObjectOf(Handle* handle) { return reinterpret_cast<Object*>(handle); }
  static Handle* HandleOf(const Object* object) {
    return reinterpret_cast<Handle*>(const_cast<Object*>(object));
  }
  static DeleterFn DeleterOf(const Object& object) {
    return reinterpret_cast<DeleterFn>(object.context);
  }
  static void Delete(std::string_view key, const Object& object) {
    DeleterOf(object)({key.data(), key.size()}, object.value);
  }
  static Hint HintOf(Priority priority) {
    if (priority == Priority::HIGH) return Hint::kKeep;
    return priority == Priority::LOW ? Hint::kNone : Hint::kScan;
  }

  ObjectCache objects_;
  const std::string policy_;
  const size_t overhead_;
  std::atomic<uint64_t> last_id_ = 0;
};

}  // namespace

absl::StatusOr<std::shared_ptr<rocks::Cache>> NewRocksDbCache(
    const ObjectCacheOptions& options, rocks::CacheMetadataChargePolicy metadata,
    std::shared_ptr<rocks::MemoryAllocator> allocator) {
  absl::StatusOr<ObjectCache> objects = ObjectCache::Create(options);
  if (!objects.ok()) return objects.status();
  const size_t overhead = metadata == rocks::kFullChargeCacheMetadata ? kMetadataBytes : 0;
  return std::make_shared<BlockCache>(*std::move(objects), options.policy, overhead,
                                      std::move(allocator));
}

}  // namespace libcache
