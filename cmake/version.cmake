# SCL_BUILD_VERSION is the project's version and the number of commits in its history, such as 0.2.0+187. It rises with
# each commit, so apt takes a later build for an upgrade. The programs do not hold it: a commit alone recompiles nothing.
set(commits 0)

function(scl_ask_git answer)
  execute_process(COMMAND git ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE output
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${answer} "${output}" PARENT_SCOPE)
endfunction()

if(EXISTS ${PROJECT_SOURCE_DIR}/.git)
  scl_ask_git(shallow rev-parse --is-shallow-repository)
  if(shallow STREQUAL "false")
    scl_ask_git(commits rev-list --count HEAD)
    # Git adds a line to this file whenever HEAD moves.
    scl_ask_git(moves rev-parse --path-format=absolute --git-path logs/HEAD)
    if(EXISTS "${moves}")
      set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${moves}")
    endif()
  else()
    message(WARNING "Git cannot count this clone's commits, so its package is ${PROJECT_VERSION}+0, which apt takes for "
                    "older than any other. If the clone is shallow, run: git fetch --unshallow")
  endif()
endif()
set(SCL_BUILD_VERSION ${PROJECT_VERSION}+${commits})

# A .deb depends on the libraries of the system that built it, so its version names that system: 0.2.0+187+debian12.
cmake_host_system_information(RESULT system QUERY DISTRIB_ID)
cmake_host_system_information(RESULT release QUERY DISTRIB_VERSION_ID)
string(REGEX REPLACE "[^a-z0-9.]" "" system "${system}${release}")
set(SCL_DEB_VERSION "${SCL_BUILD_VERSION}+${system}")
