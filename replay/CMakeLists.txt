# Each folder is a library, and depends only on those listed before it.
foreach(part trace store opt sim report study live cli)
  add_subdirectory(${part})
endforeach()

# Sanitized code is slow to optimise, and tests spend little time in these.
if(LIBCACHE_SANITIZE)
  foreach(target replay_report replay_study cache-replay)
    target_compile_options(${target} PRIVATE -O0)
  endforeach()
endif()
