# Finds the adapters' hosts. One that is missing, too old or too new is left out, with the reason.

macro(libcache_leave_out option host)
  message(WARNING "${host} was not found, so what needs it is left out")
  set(${option} OFF)
endmacro()

# Sets LIBCACHE_HAS_ROCKSDB and ROCKSDB_LIBRARY. HyperClockCache arrived in 7.7, and the class
# rocksdb::Cache changed in 7.10.
set(LIBCACHE_HAS_ROCKSDB OFF)
if(LIBCACHE_ROCKSDB OR LIBCACHE_BENCHMARKS)
  find_library(ROCKSDB_LIBRARY rocksdb)
  find_file(ROCKSDB_VERSION_HEADER rocksdb/version.h)
  if(ROCKSDB_LIBRARY AND ROCKSDB_VERSION_HEADER)
    file(READ ${ROCKSDB_VERSION_HEADER} header)
    if(header MATCHES "ROCKSDB_MAJOR 7\n#define ROCKSDB_MINOR [789]\n")
      set(LIBCACHE_HAS_ROCKSDB ON)
    endif()
  endif()
  if(NOT LIBCACHE_HAS_ROCKSDB)
    libcache_leave_out(LIBCACHE_ROCKSDB "RocksDB 7.7 to 7.9")
  endif()
endif()

# The plugin's block_size callback arrived in 1.30.
if(LIBCACHE_NBDKIT)
  pkg_check_modules(nbdkit QUIET nbdkit>=1.30)
  if(NOT nbdkit_FOUND)
    libcache_leave_out(LIBCACHE_NBDKIT "nbdkit 1.30 or later")
  endif()
endif()

if(LIBCACHE_SQLITE)
  find_package(SQLite3 QUIET)
  if(NOT SQLite3_FOUND)
    libcache_leave_out(LIBCACHE_SQLITE "SQLite")
  endif()
endif()
