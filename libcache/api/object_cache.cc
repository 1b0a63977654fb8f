#include "libcache/object_cache.h"

#include <cerrno>
#include <new>
#include <utility>

#include "libcache/base/errors.h"
#include "libcache/objects/object_table.h"
#include "plugins/support/status_macros.h"

namespace libcache {
namespace {

internal::Entry& EntryBehind(ObjectCache::Handle handle) {
  return *static_cast<internal::Entry*>(const_cast<Object*>(handle));
}

}  // namespace

absl::StatusOr<ObjectCache> ObjectCache::Create(const ObjectCacheOptions& options) try {
  ASSIGN_OR_RETURN(auto table, internal::ObjectTable::Create(options));
  return ObjectCache(std::move(table));
} catch (const std::bad_alloc&) {
  return internal::SystemError(ENOMEM, "cannot create the cache");
}

ObjectCache::ObjectCache(std::unique_ptr<internal::ObjectTable> table) : table_(std::move(table)) {}
ObjectCache::ObjectCache(ObjectCache&& other) noexcept = default;

ObjectCache& ObjectCache::operator=(ObjectCache&& other) noexcept {
  ObjectCache taken(std::move(other));
  table_.swap(taken.table_);
  return *this;
}

// The table is still whole while the deleters run, and one may release another object.
ObjectCache::~ObjectCache() {
  if (table_ == nullptr) return;
  for (uint64_t left = UINT64_MAX; table_->budget().objects() < left; Prune()) {
    left = table_->budget().objects();
  }
}

absl::Status ObjectCache::Insert(std::string_view key, const Object& object, Handle* handle,
                                 Hint hint) {
  return table_->Insert(key, object, handle, hint);
}

ObjectCache::Handle ObjectCache::Lookup(std::string_view key, Hint hint) {
  return table_->Lookup(key, hint);
}

void ObjectCache::Retain(Handle handle) { EntryBehind(handle).Hold(); }

bool ObjectCache::Release(Handle handle, bool erase_if_last) {
  return table_->Release(EntryBehind(handle), erase_if_last);
}

void ObjectCache::Erase(std::string_view key) { table_->Erase(key); }

void ObjectCache::Prune() {
  table_->ForEach([](const internal::Entry& /*entry*/) {}, /*then_erase=*/true);
}

void ObjectCache::ForEach(const std::function<void(std::string_view, const Object&)>& visit) {
  table_->ForEach([&](const internal::Entry& entry) { visit(entry.key(), entry); },
                  /*then_erase=*/false);
}

void ObjectCache::SetCapacity(uint64_t capacity) { table_->SetCapacity(capacity); }
void ObjectCache::SetStrict(bool strict) { table_->strict.store(strict); }
uint64_t ObjectCache::capacity() const { return table_->budget().capacity(); }
bool ObjectCache::strict() const { return table_->strict.load(); }
uint64_t ObjectCache::usage() const { return table_->budget().usage(); }
uint64_t ObjectCache::HeldUsage() const { return table_->HeldUsage(); }
ObjectCacheStats ObjectCache::stats() const { return table_->stats(); }

}  // namespace libcache
