# Language level, warnings, optimisation and sanitizers, and the two functions that declare targets.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS ON) # the dispatch loop uses computed goto
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Compiling a target's files in batches halves the time of a whole build. Their private names must therefore differ.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile files in batches; turn it off for the quickest rebuild of one file")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16 CACHE STRING "Files in a batch; 0 is a whole target")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_FLAGS_SANITIZED "-O1")

add_compile_definitions(SCL_VERSION="${PROJECT_VERSION}")
add_compile_options(-pthread -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor -Wimplicit-fallthrough
                    )
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 reports overlapping copies inside std::string's own operator+ (its bug 105329).
  add_compile_options(-Wno-restrict)
  if(CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    # It guesses that any reference which a function returns points into a temporary argument.
    add_compile_options(-Wno-dangling-reference)
    # These come from the optimiser's guesses about paths that never run, so they are shown but stop no one's tests.
    add_compile_options(-Wno-error=array-bounds -Wno-error=maybe-uninitialized -Wno-error=stringop-overflow
                        -Wno-error=stringop-overread)
  endif()
  # It takes each file of a batch for a header, and so objects to that file's private types.
  add_compile_options(-Wno-subobject-linkage)
  # Asio's fences are beyond ThreadSanitizer, which could only make it report too much.
  set(SCL_ASIO_OPTIONS -Wno-tsan)
  # It would move values through vector registers, which stalls when their halves were just stored apart.
  add_compile_options(-fno-tree-slp-vectorize)
endif()
if(SCL_WERROR)
  add_compile_options(-Werror)
endif()

if(SCL_SANITIZE)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_compile_options(-fsanitize=${SCL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=${SCL_SANITIZE})
else()
  add_compile_options(-ffunction-sections -fdata-sections -fstack-protector-strong -fstack-clash-protection)
  add_link_options(LINKER:--gc-sections,--as-needed,-z,relro,-z,now)
endif()
if(SCL_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# scl_layer(NAME FOLDER... USES target...) makes a library of the folders' sources, leaving out any main.cpp.
function(scl_layer name)
  cmake_parse_arguments(LAYER "" "" "USES" ${ARGN})
  list(TRANSFORM LAYER_UNPARSED_ARGUMENTS APPEND "/*.cpp")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${LAYER_UNPARSED_ARGUMENTS})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PUBLIC ${LAYER_USES})
  scl_use_precompiled_headers(${name})
endfunction()

function(scl_program name main)
  add_executable(${name} ${main})
  target_link_libraries(${name} PRIVATE ${ARGN})
  scl_use_precompiled_headers(${name})
endfunction()

# Parsing the standard headers once, not once for each file, halves the time of a build.
add_library(scl_headers OBJECT ${PROJECT_SOURCE_DIR}/cmake/headers.cpp)
target_precompile_headers(scl_headers PRIVATE <algorithm> <array> <chrono> <deque> <functional> <map> <memory>
                          <memory_resource> <mutex> <optional> <span> <string> <unordered_map> <variant> <vector>)
function(scl_use_precompiled_headers name)
  target_precompile_headers(${name} REUSE_FROM scl_headers)
endfunction()
