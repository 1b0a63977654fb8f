/* Writes a word through the cache, makes it durable, and reads it back asynchronously.
 *
 *   cc hello.c $(pkg-config --cflags --libs libcache) */
#include <libcache/c.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int64_t result) {
  if (result >= 0) return;
  fprintf(stderr, "%s\n", libcache_error());
  exit(1);
}

int main(int argc, char** argv) {
  libcache_options options = libcache_default_options();
  options.capacity = 16 << 20;
  libcache_cache* cache;
  check(libcache_create(&options, &cache));

  const libcache_file_options file_options = {.create = true};
  libcache_file* file;
  check(libcache_open(cache, argc > 1 ? argv[1] : "hello.data", &file_options, &file));
  check(libcache_write(file, 0, "hello", 5, LIBCACHE_NORMAL));
  check(libcache_flush(file, 0, LIBCACHE_TO_END));
  check(libcache_invalidate(file, 0, LIBCACHE_TO_END)); /* So that the read goes to the device. */

  libcache_queue* queue;
  check(libcache_queue_create(cache, 32, &queue));
  char word[5];
  check(libcache_queue_read(queue, file, 0, word, sizeof word, /*tag=*/1, LIBCACHE_NORMAL));
  libcache_completion done;
  libcache_queue_wait(queue, &done, 1);
  check(done.result);
  printf("%.*s\n", (int)done.result, word);

  libcache_queue_destroy(queue);
  check(libcache_close(file));
  libcache_file_destroy(file);
  libcache_destroy(cache);
  return 0;
}
