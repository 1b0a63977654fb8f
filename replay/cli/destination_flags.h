// The flags of every command that writes a trace.
#pragma once

#include "replay/cli/command.h"
#include "replay/trace/writer.h"

namespace libcache::replay {

inline void DeclareDestination(Flags& flags, TraceDestination& destination) {
  flags.Text("-o,--out", destination.path,
             "The file to write; compressed if it ends in .gz, .xz, .zst or .bz2");
  flags.Choice("--to", destination.format, WritableFormatNames(),
               "By default csv, unless the name has .iolog or .oracleGeneral");
}

}  // namespace libcache::replay
