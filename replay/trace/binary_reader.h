// Runs a binary format's parser over files.
#pragma once

#include <span>

#include "replay/trace/formats/format.h"

namespace libcache::replay {

// Several inputs are merged by time; of equal times, the earlier input's goes first.
absl::Status ReadBinary(std::span<Input* const> inputs, const Format& format, RecordSink& sink);

}  // namespace libcache::replay
