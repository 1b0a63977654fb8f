libcache_test(trace_test LIBRARIES replay_trace PkgConfig::codecs)
