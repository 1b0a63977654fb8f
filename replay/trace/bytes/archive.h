// The files inside a tar or zip archive, read in one pass.
#pragma once

#include <functional>
#include <string>

#include "replay/trace/bytes/input.h"

namespace libcache::replay {

bool IsArchive(Input& input);

// Gets a member's path inside the archive and its content. Returns whether to go on.
using MemberVisitor = std::function<absl::StatusOr<bool>(const std::string& path, Input& member)>;

// Visits the regular files in the order they are stored.
absl::Status ForEachMember(Input& input, const MemberVisitor& visit);

}  // namespace libcache::replay
