// The flags of every command that writes a trace.
#pragma once

#include "replay/cli/command.h"
#include "replay/trace/writer.h"

namespace libcache::replay {

void DeclareDestination(Flags& flags, TraceDestination& destination);

// Warns if the file's extension names a format other than the one that it will hold.
void WarnIfMisnamed(const TraceDestination& destination);

}  // namespace libcache::replay
