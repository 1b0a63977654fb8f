# Each folder is a library, and depends only on those listed before it.
foreach(part trace store opt sim report study live cli)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt)
    add_subdirectory(${part})
  endif()
endforeach()
