// The functions that instrumented code calls for its atomic operations: libatomic's names under
// g++, and TSan's under clang. Fibers never run at once, so plain accesses do the work. That makes
// every memory order sequentially consistent.
#include <cstdint>
#include <utility>

#include "tests/libcache/explorer/runtime/memory.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

template <typename T>
T& Reach(T* word, Effect effect) {
  Touch(word, effect);
  if (IsDeleted(word)) Fail("an atomic operation on deleted memory");
  return *word;
}

}  // namespace

#ifdef __clang__
#define LIBCACHE_SYMBOL(name, bits, bytes) asm("__tsan_atomic" #bits "_" #name)
#else
#define LIBCACHE_SYMBOL(name, bits, bytes) asm("__atomic_" #name "_" #bytes)
#endif

// The memory orders come last, and are left out.
#define LIBCACHE_HOOK(Result, name, bits, bytes, ...)                 \
  Result Hook_##name(__VA_ARGS__) LIBCACHE_SYMBOL(name, bits, bytes); \
  Result Hook_##name(__VA_ARGS__)

#define LIBCACHE_UPDATE(name, result, bits, bytes)                                               \
  LIBCACHE_HOOK(uint##bits##_t, name, bits, bytes, uint##bits##_t* word, uint##bits##_t value) { \
    const auto old = Reach(word, Effect::kWrite);                                                \
    *word = (result);                                                                            \
    return old;                                                                                  \
  }

#define LIBCACHE_ATOMICS(bits, bytes)                                                     \
  LIBCACHE_HOOK(uint##bits##_t, load, bits, bytes, uint##bits##_t* word) {                \
    return Reach(word, Effect::kRead);                                                    \
  }                                                                                       \
  LIBCACHE_UPDATE(store, value, bits, bytes)                                              \
  LIBCACHE_UPDATE(exchange, value, bits, bytes)                                           \
  LIBCACHE_UPDATE(fetch_add, old + value, bits, bytes)                                    \
  LIBCACHE_UPDATE(fetch_sub, old - value, bits, bytes)                                    \
  LIBCACHE_UPDATE(fetch_and, (old & value), bits, bytes)                                  \
  LIBCACHE_UPDATE(fetch_or, old | value, bits, bytes)                                     \
  LIBCACHE_UPDATE(fetch_xor, old ^ value, bits, bytes)                                    \
  LIBCACHE_HOOK(uint##bits##_t, compare_exchange_val, bits, bytes, uint##bits##_t* word,  \
                uint##bits##_t expected, uint##bits##_t value) {                          \
    return Reach(word, Effect::kWrite) == expected ? std::exchange(*word, value) : *word; \
  }                                                                                       \
  LIBCACHE_HOOK(bool, compare_exchange, bits, bytes, uint##bits##_t* word,                \
                uint##bits##_t* expected, uint##bits##_t value) {                         \
    const auto old = Hook_compare_exchange_val(word, *expected, value);                   \
    return std::exchange(*expected, old) == old;                                          \
  }

LIBCACHE_ATOMICS(8, 1)
LIBCACHE_ATOMICS(16, 2)
LIBCACHE_ATOMICS(32, 4)
LIBCACHE_ATOMICS(64, 8)

extern "C" {
void __tsan_init() {}
void __tsan_atomic_thread_fence(int) {}
void __tsan_atomic_signal_fence(int) {}
}

}  // namespace libcache::explorer
