// Checks of the numbered rules. They are on without NDEBUG, and with LIBCACHE_ASSERTIONS.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace libcache::internal {

#if !defined(NDEBUG) || defined(LIBCACHE_ASSERTIONS)
inline constexpr bool kAssertionsOn = true;
#else
inline constexpr bool kAssertionsOn = false;
#endif

[[noreturn]] inline void RuleBroken(const char* rule, const char* condition, const char* file,
                                    int line) {
  std::fprintf(stderr, "%s:%d: libcache broke its rule %s: %s\n", file, line, rule, condition);
  std::abort();
}

}  // namespace libcache::internal

#define LIBCACHE_ASSERT(rule, condition)               \
  (!::libcache::internal::kAssertionsOn || (condition) \
       ? void()                                        \
       : ::libcache::internal::RuleBroken(#rule, #condition, __FILE__, __LINE__))
