// Work and its outcomes as single lines of ASCII, which go through pipes, Dask and saved files.
//
// A line is a format version, escaped fields and a checksum, with tabs between them. One of another
// version, or torn or altered, does not decode.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "replay/sweep/outcome.h"

namespace libcache::replay {

// 16 hexadecimal digits. It detects accidents, not forgery, and may differ between builds.
std::string Digest(std::string_view bytes);

// A trace for another process to work on.
struct Ticket {
  std::string settings;  // A digest, which the worker's own must equal.
  std::string key;
  std::string path;
  uint64_t bytes = 0;
};

// Lines have no newline.
std::string EncodeTicket(Ticket ticket);
std::optional<Ticket> DecodeTicket(std::string_view line);

// Hits over time are not kept.
std::string EncodeOutcome(TraceOutcome outcome);
std::optional<TraceOutcome> DecodeOutcome(std::string_view line);

}  // namespace libcache::replay
