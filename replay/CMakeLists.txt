# Each folder is a library, and depends only on those listed before it.
foreach(part trace store opt sim report study live cli)
  add_subdirectory(${part})
endforeach()
