cmake_minimum_required(VERSION 3.25)
project(scl VERSION 0.2.0 DESCRIPTION "A page server for the Site Construction Language" LANGUAGES CXX)

option(SCL_TESTS "Build the unit tests and the benchmark's helpers" OFF)
option(SCL_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(SCL_WERROR "Treat warnings as errors" OFF)
set(SCL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

include(cmake/version.cmake)
include(cmake/compiler.cmake)
include(cmake/libraries.cmake)

# Dependencies point one way: server, cgi, interp.
add_subdirectory(interp)
add_subdirectory(cgi)
add_subdirectory(server)

if(SCL_TESTS OR SCL_FUZZ)
  add_subdirectory(tests)
endif()

set(SCL_PROGRAMS scl scl-cgi scl-export scl-fcgi scl-serve)
include(cmake/install.cmake)
include(cmake/archive.cmake)
