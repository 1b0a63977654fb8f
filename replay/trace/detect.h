// Tells a file's format from its start, by trying the parsers on it.
#pragma once

#include "replay/trace/formats/format.h"

namespace libcache::replay {

// Null if none fits.
absl::StatusOr<const Format*> DetectBinary(Input& input);

struct TextDialect {
  const Format* format;  // Null if the file has only blank rows, comments and headers.
  char separator;
};

// Of two formats that fit, `earlier` (the previous file's format, or null) wins; otherwise
// that is an error. The error is NotFound for text in which nothing resembles a record.
absl::StatusOr<TextDialect> DetectText(Input& input, const TraceOptions& options,
                                       const Format* earlier);

// The separator under which most of the file's start is records of `format`.
char ChooseSeparator(Input& input, const Format& format, const TraceOptions& options);

}  // namespace libcache::replay
