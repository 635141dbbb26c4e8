# The layers, lowest first. tests/project/test_layers.py holds each folder's includes to what it USES here.
scl_layer(scl_base base USES ${CMAKE_DL_LIBS})
scl_layer(scl_syntax syntax USES scl_base)
scl_layer(scl_vm vm USES scl_base)
scl_layer(scl_escaping escaping USES scl_vm)
scl_layer(scl_compiler compiler USES scl_syntax scl_escaping)
scl_layer(scl_formats formats USES scl_escaping scl_re2 scl_gumbo scl_utf8proc scl_yaml scl_zones)
scl_layer(scl_templates templates USES scl_formats)
scl_layer(scl_http http USES scl_base)
scl_layer(scl_site site USES scl_vm scl_sodium)
scl_layer(scl_flags flags USES scl_site)
scl_layer(scl_files files USES scl_site scl_formats)
scl_layer(scl_database database USES scl_site scl_formats scl_sqlite3)
scl_layer(scl_outbound outbound USES scl_site scl_formats scl_http)
scl_layer(scl_run_warnings warnings/run USES scl_templates)
scl_layer(scl_host host USES scl_files scl_database scl_outbound scl_run_warnings)
scl_layer(scl_library library USES scl_host)
scl_layer(scl_code_warnings warnings/code USES scl_library scl_syntax)
scl_layer(scl_languages languages USES scl_code_warnings scl_compiler)
scl_layer(scl_check check USES scl_languages)
scl_layer(scl_lsp lsp USES scl_check)
scl_layer(scl_cli cli USES scl_lsp scl_flags)
scl_program(scl cli/main.cpp scl_cli)

target_include_directories(scl_database SYSTEM PRIVATE ${LIBPQ_INCLUDE_DIR})

# GCC would otherwise merge the dispatch loop's jumps back into one.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set_source_files_properties(vm/dispatch.cpp PROPERTIES COMPILE_OPTIONS "-fno-gcse;-fno-crossjumping"
                                                         SKIP_PRECOMPILE_HEADERS ON)
endif()

# scl_embed(OUTPUT FOLDER PATTERN...) writes a row of C++ for each file that matches: its name in the folder, and its text.
function(scl_embed output folder)
  list(TRANSFORM ARGN PREPEND ${folder}/)
  file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE ${folder} ${ARGN})
  set(rows "")
  foreach(name IN LISTS names)
    file(READ ${folder}/${name} content)
    string(APPEND rows "{\"${name}\", R\"embedded(${content})embedded\"},\n")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
  endforeach()
  file(CONFIGURE OUTPUT generated/${output} CONTENT "@rows@" @ONLY)
endfunction()

# What `scl new` and `scl setup` write.
scl_embed(starter_files.inc ${CMAKE_CURRENT_SOURCE_DIR}/cli/starter *)
scl_embed(shipped_files.inc ${PROJECT_SOURCE_DIR}/config nginx/snippets/* caddy/*.caddy systemd/*)
target_include_directories(scl_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
