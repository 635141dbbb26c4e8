scl_layer(scl_base base USES ${CMAKE_DL_LIBS})
scl_layer(scl_syntax syntax USES scl_base)
scl_layer(scl_vm vm USES scl_syntax)
scl_layer(scl_markup markup USES scl_vm)
scl_layer(scl_compiler compiler USES scl_markup)
scl_layer(scl_formats formats USES scl_markup scl_re2 scl_gumbo PkgConfig::md4c-html)
scl_layer(scl_page page USES scl_formats)
scl_layer(scl_host host USES scl_page scl_sqlite3 scl_sodium)
scl_layer(scl_library library USES scl_host)
scl_layer(scl_languages languages USES scl_library scl_compiler)
scl_layer(scl_check check USES scl_languages)
scl_layer(scl_cli cli USES scl_check)
scl_program(scl cli/main.cpp scl_cli)

target_include_directories(scl_host SYSTEM PRIVATE ${LIBPQ_INCLUDE_DIR})

# GCC would otherwise merge the dispatch loop's jumps back into one.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(vm/dispatch.cpp PROPERTIES COMPILE_OPTIONS "-fno-gcse;-fno-crossjumping"
                                                         SKIP_PRECOMPILE_HEADERS ON)
endif()

# Embeds the site that `scl new` makes.
file(GLOB_RECURSE starter_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/cli/starter cli/starter/*)
set(rows "")
foreach(name IN LISTS starter_files)
  file(READ cli/starter/${name} content)
  string(APPEND rows "{\"${name}\", R\"starter(${content})starter\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cli/starter/${name})
endforeach()
file(CONFIGURE OUTPUT generated/starter_files.inc CONTENT "@rows@" @ONLY)
target_include_directories(scl_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
