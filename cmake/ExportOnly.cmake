# libcache_export_only(TARGET SYMBOL...) is for a module that a foreign process loads. It hides the
# module's copy of libcache from the host's, and keeps its code mapped for threads that outlive it.
function(libcache_export_only target)
  set(script ${CMAKE_CURRENT_BINARY_DIR}/${target}.map)
  file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${ARGN}; local: *; };\n")
  target_link_options(${target} PRIVATE LINKER:--version-script=${script} LINKER:-z,nodelete)
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS ${script})
endfunction()
