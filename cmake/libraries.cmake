# The libraries that we use, all from the system. libpq, libcurl and libidn2 are loaded at run time, so only their
# headers count.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
foreach(library cpp-httplib tomlplusplus)
  pkg_check_modules(${library} REQUIRED IMPORTED_TARGET ${library})
endforeach()
find_path(LIBPQ_INCLUDE_DIR libpq-fe.h PATH_SUFFIXES postgresql REQUIRED)
find_path(LIBCURL_INCLUDE_DIR curl/curl.h REQUIRED)
find_path(LIBIDN2_INCLUDE_DIR idn2.h REQUIRED)

# Each shared library adds a quarter of a millisecond to a start, which classic CGI pays for every request. So a program
# with the SCL_STARTS_OFTEN property takes these from their archives. The others get the system's updates as usual.
foreach(library re2 sqlite3 sodium gumbo utf8proc)
  find_library(${library}_SHARED ${library} REQUIRED)
  find_library(${library}_ARCHIVE NAMES lib${library}.a ${library} REQUIRED)
  add_library(scl_${library} INTERFACE)
  target_link_libraries(scl_${library} INTERFACE
                        $<IF:$<BOOL:$<TARGET_PROPERTY:SCL_STARTS_OFTEN>>,${${library}_ARCHIVE},${${library}_SHARED}>)
endforeach()

# Debian's policy allows no program a copy of this one.
find_library(yaml_SHARED yaml REQUIRED)
add_library(scl_yaml INTERFACE)
target_link_libraries(scl_yaml INTERFACE ${yaml_SHARED})

# The archive, as the linker can redirect its calls only there: see server/fastcgi/decoder.cpp.
find_library(LIBFCGI_ARCHIVE libfcgi.a REQUIRED)

# Abseil's time zones, from its archives in every program: as shared libraries they would slow each start.
add_library(scl_zones INTERFACE)
foreach(library time time_zone int128)
  find_library(absl_${library}_ARCHIVE libabsl_${library}.a REQUIRED)
  target_link_libraries(scl_zones INTERFACE ${absl_${library}_ARCHIVE})
endforeach()
