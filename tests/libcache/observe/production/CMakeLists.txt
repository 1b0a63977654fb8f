# What a running cache records and estimates, against the simulator.
libcache_test(production_test LIBRARIES libcache replay_sim LABELS unsanitized)
