# The libraries that we use, all from the system. libpq, libcurl and libidn2 are loaded at run time, so only their
# headers count.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
foreach(library cpp-httplib tomlplusplus)
  pkg_check_modules(${library} REQUIRED IMPORTED_TARGET ${library})
endforeach()
# The header of version 0.18 calls OpenSSL, which its pkg-config file lists only as a private need.
target_link_libraries(PkgConfig::cpp-httplib INTERFACE ${cpp-httplib_STATIC_LIBRARIES})
find_path(LIBPQ_INCLUDE_DIR libpq-fe.h PATH_SUFFIXES postgresql REQUIRED)
find_path(LIBCURL_INCLUDE_DIR curl/curl.h REQUIRED)
find_path(LIBIDN2_INCLUDE_DIR idn2.h REQUIRED)

# scl_archives(RESULT PACKAGE) lists the archive of a library and those of all that it uses: a recent RE2 uses Abseil.
function(scl_archives result package)
  pkg_check_modules(${package} REQUIRED ${package})
  set(names ${${package}_STATIC_LIBRARIES})
  list(REMOVE_ITEM names atomic dl m pthread rt z)
  set(archives "")
  foreach(name IN LISTS names)
    find_library(${name}_ARCHIVE NAMES lib${name}.a ${name} HINTS ${${package}_STATIC_LIBRARY_DIRS} REQUIRED)
    list(APPEND archives ${${name}_ARCHIVE})
  endforeach()
  set(${result} ${archives} PARENT_SCOPE)
endfunction()

# scl_system_library(NAME PACKAGE PROPERTY) makes the target scl_NAME of a pkg-config package. A program that has the property
# takes it from its archive. The others share the system's, and so get its updates.
function(scl_system_library name package property)
  scl_archives(archives ${package})
  find_library(${name}_SHARED ${name} HINTS ${${package}_LIBRARY_DIRS} REQUIRED)
  add_library(scl_${name} INTERFACE)
  set(is_static $<BOOL:$<TARGET_PROPERTY:${property}>>)
  target_link_libraries(scl_${name} INTERFACE "$<IF:${is_static},${archives},${${name}_SHARED}>")
endfunction()

# Each shared library adds a quarter of a millisecond to a start, which classic CGI pays for every request.
scl_system_library(re2 re2 SCL_STARTS_OFTEN)
scl_system_library(sqlite3 sqlite3 SCL_STARTS_OFTEN)
scl_system_library(sodium libsodium SCL_STARTS_OFTEN)
scl_system_library(gumbo gumbo SCL_STARTS_OFTEN)
scl_system_library(utf8proc libutf8proc SCL_STARTS_OFTEN)

# Debian's policy allows no program in a package a copy of this one.
scl_system_library(yaml yaml-0.1 SCL_STANDS_ALONE)

# The archive, as the linker can redirect its calls only there: see server/fastcgi/decoder.cpp.
find_library(LIBFCGI_ARCHIVE libfcgi.a REQUIRED)

# Abseil's time zones, from its archives in every program: as shared libraries they would slow each start.
add_library(scl_zones INTERFACE)
foreach(library time time_zone int128)
  find_library(absl_${library}_ARCHIVE libabsl_${library}.a REQUIRED)
  target_link_libraries(scl_zones INTERFACE ${absl_${library}_ARCHIVE})
endforeach()
