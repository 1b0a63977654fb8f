# These fork, count allocations and measure resident memory, which sanitizers would disturb.
libcache_test(cache_process_test LIBRARIES libcache LABELS unsanitized)
