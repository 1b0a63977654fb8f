#pragma once

#include <dlfcn.h>

// The C library's own version of a function that the explorer replaces. A guarded static would add
// steps to a schedule, depending on what had run before it.
#define LIBCACHE_NEXT(function)                              \
  ([] {                                                      \
    static constinit void* next = nullptr;                   \
    if (next == nullptr) next = dlsym(RTLD_NEXT, #function); \
    return reinterpret_cast<decltype(&(function))>(next);    \
  }())
