if(NOT LIBCACHE_NBDKIT)
  return()
endif()

libcache_test(nbdkit_test LIBRARIES libcache_nbdkit_disk LABELS threads)
libcache_test_folders()
