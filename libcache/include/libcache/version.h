/* The version of these headers, for C and C++. The build reads it from here. */
#pragma once

#define LIBCACHE_VERSION_MAJOR 0
#define LIBCACHE_VERSION_MINOR 2
#define LIBCACHE_VERSION_PATCH 0

/* For `#if`: 1.2.3 is 1002003. Release 0.1.0 has none of these macros, and so compares as 0. */
#define LIBCACHE_VERSION_NUMBER \
  (LIBCACHE_VERSION_MAJOR * 1000000 + LIBCACHE_VERSION_MINOR * 1000 + LIBCACHE_VERSION_PATCH)

/* A string literal, such as "1.2.3". */
#define LIBCACHE_VERSION \
  LIBCACHE_INTERNAL_DOTTED(LIBCACHE_VERSION_MAJOR, LIBCACHE_VERSION_MINOR, LIBCACHE_VERSION_PATCH)

/* Two steps, so that the arguments are expanded before they are quoted. */
#define LIBCACHE_INTERNAL_DOTTED(a, b, c) LIBCACHE_INTERNAL_QUOTED(a, b, c)
#define LIBCACHE_INTERNAL_QUOTED(a, b, c) #a "." #b "." #c
