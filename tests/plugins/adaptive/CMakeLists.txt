libcache_test(adaptive_test LIBRARIES libcache)
# The linker prefers this file's copies of inline functions, which would slow the other tests.
set_source_files_properties(parts_test.cc PROPERTIES COMPILE_OPTIONS -O2)
