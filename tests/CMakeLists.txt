find_package(GTest REQUIRED)

# The test programs, and only what they need.
add_custom_target(tests)

# libcache_test(NAME [FOLDERS ...] [LIBRARIES ...] [LABELS ...]) builds the current folder and the
# given ones into one GoogleTest program. The label `threads` also runs it under TSan; `unsanitized`
# keeps it out of sanitizer runs.
function(libcache_test name)
  cmake_parse_arguments(ARG "" "" "FOLDERS;LIBRARIES;LABELS" ${ARGN})
  if(LIBCACHE_SANITIZE AND "unsanitized" IN_LIST ARG_LABELS)
    return()
  endif()
  if(LIBCACHE_SANITIZE STREQUAL "thread" AND NOT "threads" IN_LIST ARG_LABELS)
    return()
  endif()
  libcache_sources(sources . ${ARG_FOLDERS})
  add_executable(${name} ${sources})
  add_dependencies(tests ${name})
  # Test bodies take longer to optimise than to run.
  target_compile_options(${name} PRIVATE -O0)
  target_compile_definitions(${name} PRIVATE
    LIBCACHE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LIBCACHE_BINARY_DIR="${PROJECT_BINARY_DIR}")
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} absl::statusor absl::strings
                        GTest::gmock GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES LABELS "${ARG_LABELS}" TIMEOUT 600)
endfunction()

# Adds every subfolder that has a CMakeLists.txt.
function(libcache_test_folders)
  file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(suite ${suites})
    get_filename_component(folder ${suite} DIRECTORY)
    add_subdirectory(${folder})
  endforeach()
endfunction()

libcache_test_folders()
