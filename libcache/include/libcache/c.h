/* libcache for C. Each function does what its namesake in <libcache/cache.h> or <libcache/queue.h>
 * does, under the durability contract stated there.
 *
 * A function that returns int or int64_t gives a negative errno on failure, and leaves the cause
 * for libcache_error(). Notably ENOBUFS means that every page is pinned, ERANGE that a page is past
 * the end, and EBADF that the file is closed. Structs only ever grow at their end,
 * so compile against the headers of the library that you link. */
#ifndef LIBCACHE_C_H_
#define LIBCACHE_C_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "libcache/version.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct libcache_cache libcache_cache;
typedef struct libcache_file libcache_file;
typedef struct libcache_queue libcache_queue;

#define LIBCACHE_TO_END 0 /* as the length of a range, like posix_fadvise's */

typedef enum { LIBCACHE_NORMAL, LIBCACHE_SCAN, LIBCACHE_KEEP } libcache_hint;
typedef enum {
  LIBCACHE_DIRECT_PREFER,
  LIBCACHE_DIRECT_REQUIRE,
  LIBCACHE_DIRECT_OFF
} libcache_direct_io;
typedef enum {
  LIBCACHE_WAIT_BREAK_EVEN,
  LIBCACHE_WAIT_RANDOMIZED,
  LIBCACHE_WAIT_TAIL_BOUNDED,
  LIBCACHE_WAIT_SPIN,
  LIBCACHE_WAIT_SLEEP
} libcache_wait_strategy;

/* Start from libcache_default_options(). The fields are those of <libcache/options.h>. */
typedef struct libcache_options {
  uint64_t capacity;
  uint32_t page_size;
  const char* policy;
  uint32_t shards;
  uint64_t seed;
  double dirty_low;
  double dirty_high;
  bool io_uring;
  libcache_wait_strategy wait_strategy;
  uint64_t sleep_cost_ns;
  double tail_ratio;
  double tail_probability;
  uint64_t max_capacity;
} libcache_options;

typedef struct libcache_extent {
  uint64_t offset;
  uint64_t length;
  uint64_t stored_at;
} libcache_extent;

/* All zeros are the defaults. */
typedef struct libcache_file_options {
  bool read_only;
  bool create;
  libcache_direct_io direct_io;
  bool write_through;
  uint64_t read_ahead;
  /* Returns 0 or a negative errno. */
  int (*before_write)(void* context, uint64_t offset, const void* page, size_t size);
  void* before_write_context;
  const libcache_extent* extents;
  size_t extent_count;
  bool concurrent_before_write;
} libcache_file_options;

/* See <libcache/store.h>. Each function returns a negative errno on failure. `write`, `sync` and
 * `truncate` may be NULL, for a store that is read-only, always durable or of fixed size. `context`
 * must last as long as the file. */
typedef struct libcache_store {
  void* context;
  int64_t (*read)(void* context, uint64_t offset, void* out, size_t size);
  int64_t (*write)(void* context, uint64_t offset, const void* bytes, size_t size);
  int (*sync)(void* context);
  int64_t (*size)(void* context);
  int (*truncate)(void* context, uint64_t size);
} libcache_store;

/* A pinned page. Write to `data` only if it came from libcache_pin_write. */
typedef struct libcache_page {
  void* data;
  size_t size;
  void* internal[4];
} libcache_page;

typedef struct libcache_completion {
  uint64_t tag;
  int64_t result; /* bytes, or a negative errno */
} libcache_completion;

/* The counters of <libcache/stats.h>. */
typedef struct libcache_stats {
  uint32_t page_size, shards;
  uint64_t capacity_pages, resident_pages, dirty_pages, writing_pages;
  uint64_t read_hits, read_misses, write_hits, write_misses, prefetched_pages, evictions;
  uint64_t device_reads, device_writes, device_syncs, bytes_read, bytes_written;
  uint64_t read_errors, write_errors, sync_errors;
  uint64_t write_stalls, dropped_hits, policy_faults;
  bool recording;
  uint64_t recorded_accesses, unrecorded_accesses, recording_errors;
} libcache_stats;

/* In these two, a field that is zero takes its default from <libcache/options.h>. */
typedef struct libcache_recording_options {
  double sample_rate;
  uint64_t buffer_bytes;
  uint64_t max_bytes;
} libcache_recording_options;

typedef struct libcache_advisor_options {
  const char* const* policies;
  size_t policy_count;
  const uint64_t* capacities;
  size_t capacity_count;
  double sample_rate;
  uint64_t memory;
} libcache_advisor_options;

typedef struct libcache_estimate {
  const char* policy;
  uint64_t capacity_pages, misses;
  double hit_rate;
} libcache_estimate;

typedef struct libcache_advice {
  double sample_rate;
  uint64_t accesses, sampled_accesses, dropped_accesses;
  const libcache_estimate* estimates;
  size_t estimate_count;
} libcache_advice;

/* Why this thread's last failed call or completion failed. Valid until its next failure. */
const char* libcache_error(void);

libcache_options libcache_default_options(void);
/* Here and below, NULL options stand for the defaults. */
int libcache_create(const libcache_options* options, libcache_cache** cache);
void libcache_destroy(libcache_cache* cache);
int libcache_flush_all(libcache_cache* cache);
int libcache_resize(libcache_cache* cache, uint64_t capacity);
int libcache_set_policy(libcache_cache* cache, const char* policy);
int libcache_get_stats(libcache_cache* cache, libcache_stats* stats);
/* `labels` is NULL, or names and values in turn, ending in NULL. Release `text` with free(). */
int libcache_prometheus(libcache_cache* cache, const char* const* labels, char** text);

int libcache_start_recording(libcache_cache* cache, const char* path,
                             const libcache_recording_options* options);
int libcache_stop_recording(libcache_cache* cache);
int libcache_start_advisor(libcache_cache* cache, const libcache_advisor_options* options);
void libcache_stop_advisor(libcache_cache* cache);
int libcache_get_advice(libcache_cache* cache, libcache_advice** advice);
void libcache_free_advice(libcache_advice* advice);

int libcache_open(libcache_cache* cache, const char* path, const libcache_file_options* options,
                  libcache_file** file);
int libcache_open_store(libcache_cache* cache, const libcache_store* store,
                        const libcache_file_options* options, libcache_file** file);
/* Closing reports errors and keeps the handle. Destroying discards what cannot be written. */
int libcache_close(libcache_file* file);
void libcache_file_destroy(libcache_file* file);
uint64_t libcache_file_size(const libcache_file* file);
/* Returns why either is off, valid until this thread calls it again. */
const char* libcache_io_mode(const libcache_file* file, bool* io_uring, bool* direct);

int64_t libcache_read(libcache_file* file, uint64_t offset, void* out, size_t size,
                      libcache_hint hint);
int libcache_write(libcache_file* file, uint64_t offset, const void* bytes, size_t size,
                   libcache_hint hint);
bool libcache_try_read(libcache_file* file, uint64_t offset, void* out, size_t size,
                       libcache_hint hint);
int libcache_pin_read(libcache_file* file, uint64_t number, libcache_hint hint,
                      libcache_page* page);
int libcache_pin_write(libcache_file* file, uint64_t number, libcache_hint hint,
                       libcache_page* page);
/* Like the two above, it overwrites `pages`: unpin them before using the array again. */
int libcache_pin_many(libcache_file* file, const uint64_t* numbers, size_t count,
                      libcache_hint hint, libcache_page* pages);
/* Does nothing to a page that is all zeros, as a failed pin and an earlier unpin leave it. */
void libcache_unpin(libcache_page* page);

int libcache_prefetch(libcache_file* file, uint64_t offset, uint64_t length);
int libcache_flush(libcache_file* file, uint64_t offset, uint64_t length);
int libcache_write_back(libcache_file* file, uint64_t offset, uint64_t length);
int libcache_invalidate(libcache_file* file, uint64_t offset, uint64_t length);
int libcache_truncate(libcache_file* file, uint64_t size);

int libcache_queue_create(libcache_cache* cache, uint32_t depth, libcache_queue** queue);
void libcache_queue_destroy(libcache_queue* queue);
/* EAGAIN if `depth` requests are outstanding. */
int libcache_queue_read(libcache_queue* queue, libcache_file* file, uint64_t offset, void* out,
                        size_t size, uint64_t tag, libcache_hint hint);
int libcache_queue_write(libcache_queue* queue, libcache_file* file, uint64_t offset,
                         const void* bytes, size_t size, uint64_t tag, libcache_hint hint);
void libcache_queue_submit(libcache_queue* queue);
size_t libcache_queue_poll(libcache_queue* queue, libcache_completion* out, size_t count);
size_t libcache_queue_wait(libcache_queue* queue, libcache_completion* out, size_t count);
int libcache_queue_descriptor(libcache_queue* queue);
size_t libcache_queue_outstanding(const libcache_queue* queue);

#ifdef __cplusplus
}
#endif

#endif /* LIBCACHE_C_H_ */
