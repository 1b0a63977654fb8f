/* The binary interface of an eviction policy. A plugin is a shared object that exports
 * libcache_policy_entry(). <libcache/policy.h> builds one from a C++ class.
 *
 * A policy is sequential code over slot numbers. The host makes one instance per shard and never
 * calls an instance from two threads at once. It owns the index, pins, dirty state and I/O.
 *
 * Structs with a `size` field grow only at their end, so old plugins keep loading. */
#ifndef LIBCACHE_POLICY_ABI_H_
#define LIBCACHE_POLICY_ABI_H_

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LIBCACHE_POLICY_ABI_VERSION 1
#define LIBCACHE_NO_SLOT UINT32_MAX

/* What the caller knows about an access. A policy treats values it does not know as NONE. */
enum {
  LIBCACHE_HINT_NONE = 0,
  LIBCACHE_HINT_SCAN = 1,    /* used once, in passing */
  LIBCACHE_HINT_KEEP = 2,    /* will be used again */
  LIBCACHE_HINT_PREFETCH = 3 /* loaded ahead of its first use */
};

/* How a policy hears of hits. */
enum {
  LIBCACHE_HITS_IGNORED = 0,
  LIBCACHE_HITS_COUNTED = 1, /* the host adds 1 to the slot's count, up to max_count */
  LIBCACHE_HITS_ORDERED = 2, /* through on_hits, before any later call; contention may drop some */
  /* Ordered, through on_hit, while the slot's count is 0, and counted while it is not. So a policy
   * mutes a page by setting its count to 1, and hears of it again after setting it to 0. */
  LIBCACHE_HITS_ORDERED_OR_COUNTED = 3
};

typedef struct libcache_access {
  uint64_t key;           /* names the page; neighbouring pages have consecutive keys */
  uint32_t request_pages; /* length of the request that this access is part of */
  uint16_t request_index; /* this page's place in that request; stops at 65535 */
  uint8_t write;          /* 0 or 1 */
  uint8_t hint;           /* LIBCACHE_HINT_* */
} libcache_access;

typedef struct libcache_hit {
  libcache_access access;
  uint32_t slot;
  uint32_t reserved;
} libcache_hit;

/* The host's side, valid during one call. Each function takes `context` first. */
typedef struct libcache_host {
  uint32_t size;
  void* context;
  /* Takes a resident page as the victim and zeroes its count, or returns 0 if it is pinned. After
   * a success the call must return that slot. */
  int (*try_claim)(void* context, uint32_t slot);
  /* Other threads may raise a count at any moment, so bound every loop that lowers counts. */
  uint8_t (*count)(void* context, uint32_t slot);
  void (*set_count)(void* context, uint32_t slot, uint8_t count);
  /* The key of a resident page, or of the victim just claimed. */
  uint64_t (*key)(void* context, uint32_t slot);
} libcache_host;

typedef struct libcache_parameter {
  const char* name;
  const char* default_value;
  const char* help;
} libcache_parameter;

typedef struct libcache_policy_config {
  uint32_t size;
  uint32_t capacity; /* pages to plan for, at least 1; briefly there may be more or fewer */
  uint32_t slots;    /* every slot number is below this; at least `capacity` */
  uint64_t seed;
  const char* const* values; /* one per declared parameter, in order; valid during create */
} libcache_policy_config;

typedef struct libcache_policy {
  uint32_t abi_version; /* LIBCACHE_POLICY_ABI_VERSION */
  uint32_t size;        /* sizeof(libcache_policy) */
  const char* name;
  const char* summary;
  const char* bound; /* the known competitive ratio in words, or NULL */
  const libcache_parameter* parameters;
  uint32_t parameter_count;
  uint8_t hits;      /* LIBCACHE_HITS_* */
  uint8_t max_count; /* at least 1 for LIBCACHE_HITS_COUNTED, and 2 for ..._ORDERED_OR_COUNTED */

  /* Returns the instance, or NULL with the reason in `error`. Only create and resize allocate. */
  void* (*create)(const libcache_policy_config* config, char* error, size_t error_size);
  void (*destroy)(void* self);
  /* Admits a page and returns its slot: `free_slot` (whose count is 0), or a claimed victim's if
   * that is LIBCACHE_NO_SLOT. When every claim is refused it returns LIBCACHE_NO_SLOT, and has
   * recorded nothing about the page. */
  uint32_t (*on_miss)(void* self, const libcache_host* host, const libcache_access* access,
                      uint32_t free_slot);
  /* Hits on resident pages, oldest first. NULL unless LIBCACHE_HITS_ORDERED. */
  void (*on_hits)(void* self, const libcache_hit* hits, size_t count);
  /* Claims and returns a victim without admitting a page, or returns LIBCACHE_NO_SLOT. */
  uint32_t (*evict)(void* self, const libcache_host* host);
  /* Forgets a resident page that the host removed by itself. */
  void (*erase)(void* self, uint32_t slot);
  /* `slots` never shrinks, and the host evicts any excess afterwards. Returns 0 if memory ran out,
   * in which case the instance still works at its old size. */
  int (*resize)(void* self, uint32_t capacity, uint32_t slots);
  /* Returns the broken invariant, or NULL. `resident` is the host's page count. May be NULL. */
  const char* (*check)(void* self, const libcache_host* host, uint32_t resident);
  /* A hit on a resident page whose count is 0. NULL unless LIBCACHE_HITS_ORDERED_OR_COUNTED. The
   * call may be late, so it may read and set no other page's count. For prefetching, the first call
   * of a batch gives the number of entries from `hit` on as `batch_size`, and the others give 0. */
  void (*on_hit)(void* self, const libcache_host* host, const libcache_hit* hit, size_t batch_size);
} libcache_policy;

/* The one symbol that a plugin exports. The table lives as long as the plugin is loaded. */
__attribute__((visibility("default"))) const libcache_policy* libcache_policy_entry(void);

#ifdef __cplusplus
}
#endif

#endif /* LIBCACHE_POLICY_ABI_H_ */
