// Early returns for absl::Status and absl::StatusOr. Internal: no public header includes this.
#pragma once

#include <utility>

#include "absl/status/status.h"

#define RETURN_IF_ERROR(expression)                                        \
  do {                                                                     \
    if (absl::Status failure_ = (expression); !failure_.ok()) [[unlikely]] \
      return failure_;                                                     \
  } while (false)

#define LIBCACHE_JOIN_TOKENS(a, b) a##b
#define LIBCACHE_JOIN(a, b) LIBCACHE_JOIN_TOKENS(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define ASSIGN_OR_RETURN(target, expression)                                                    \
  auto LIBCACHE_JOIN(result_, __LINE__) = (expression);                                         \
  if (!LIBCACHE_JOIN(result_, __LINE__).ok()) return LIBCACHE_JOIN(result_, __LINE__).status(); \
  target = *std::move(LIBCACHE_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)
