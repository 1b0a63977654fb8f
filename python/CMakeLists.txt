# Copied beside cache-replay, where it looks for it. Nothing else needs Python.
configure_file(cache_replay_dask.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/cache-replay-dask COPYONLY)
install(PROGRAMS cache_replay_dask.py DESTINATION ${CMAKE_INSTALL_BINDIR} RENAME cache-replay-dask)
