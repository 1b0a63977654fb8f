// UTF-16 and UTF-32, as Windows tools save them.
#pragma once

#include <memory>

#include "replay/trace/bytes/input.h"

namespace libcache::replay {

// The text of `input` as UTF-8; `input` must outlive it. Null if its characters are not wide.
std::unique_ptr<Input> NarrowText(Input& input);

}  // namespace libcache::replay
