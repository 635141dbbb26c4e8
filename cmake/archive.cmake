# The target `archive`: SCL for a machine that has only the C library. Its programs are the same objects, linked again.
add_custom_target(archive COMMAND ${PROJECT_SOURCE_DIR}/packaging/make-archive ${PROJECT_BINARY_DIR} ${SCL_BUILD_VERSION}
                  VERBATIM)

foreach(program IN LISTS SCL_PROGRAMS)
  add_executable(standalone-${program} EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${program}>)
  get_target_property(libraries ${program} LINK_LIBRARIES)
  target_link_libraries(standalone-${program} PRIVATE ${libraries})
  set_target_properties(standalone-${program} PROPERTIES OUTPUT_NAME ${program} SCL_STARTS_OFTEN ON SCL_STANDS_ALONE ON
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/standalone UNITY_BUILD OFF)
  if(NOT program STREQUAL "scl-serve")
    target_link_options(standalone-${program} PRIVATE -static-libstdc++ -static-libgcc)
  endif()
  add_dependencies(archive ${program} standalone-${program})
endforeach()

# Debian has cpp-httplib only as a shared library, so lib/scl/ holds that and all that it uses, OpenSSL included. They
# are the last resort: a process has one OpenSSL, and the system's libcurl and libpq may need a later one than ours.
# The old kind of search path is the one that applies to a library's own libraries too.
set(search_path /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE} /usr/lib64 /usr/lib $ORIGIN/../lib/scl)
set_target_properties(standalone-scl-serve PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "${search_path}")
target_link_options(standalone-scl-serve PRIVATE LINKER:--disable-new-dtags)
