// Takes pages out of the cache without the policy having chosen them.
#pragma once

#include "libcache/pages/key_range.h"

namespace libcache::internal {

class Engine;

enum class DirtyPages { kStage, kDiscard };

// Drops every page of the range that was resident at the call, waiting for its guards.
void DropPages(Engine& engine, KeyRange keys, DirtyPages dirty_pages);

}  // namespace libcache::internal
