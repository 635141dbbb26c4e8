add_library(fuzz_targets STATIC fuzz/targets.cpp fuzz/formats.cpp fuzz/http.cpp fuzz/shell.cpp fuzz/sql.cpp
            fuzz/language_server.cpp fuzz/decimals.cpp fuzz/event_stream.cpp)
target_link_libraries(fuzz_targets PUBLIC scl_fastcgi scl_lsp)

if(SCL_TESTS)
  find_package(Catch2 REQUIRED)
  find_package(nlohmann_json REQUIRED)
  find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
  find_package(EXPAT REQUIRED)
  file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
  add_executable(unit-tests ${unit_sources})
  set_source_files_properties(unit/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON) # it configures Catch2's header
  target_link_libraries(unit-tests PRIVATE fuzz_targets Catch2::Catch2 EXPAT::EXPAT ${RAPIDCHECK_LIBRARY})
  if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
    target_link_libraries(unit-tests PRIVATE Catch2::Catch2WithMain)
  endif()
  target_compile_definitions(unit-tests PRIVATE SCL_REPOSITORY="${PROJECT_SOURCE_DIR}")
  target_compile_options(unit-tests PRIVATE -O0) # optimising Catch2's macros takes longer than running them

  scl_program(fixed-responder bench/fixed_responder.cpp scl_fastcgi)
endif()

if(SCL_FUZZ)
  foreach(target languages templates forms multipart csv markdown dates decimals front_matter markup fastcgi shell sql
                 http language_server cgi_output event_stream)
    add_executable(fuzz-${target} fuzz/main.cpp)
    target_compile_definitions(fuzz-${target} PRIVATE SCL_FUZZ_TARGET=${target})
    target_link_libraries(fuzz-${target} PRIVATE fuzz_targets -fsanitize=fuzzer)
  endforeach()
endif()
