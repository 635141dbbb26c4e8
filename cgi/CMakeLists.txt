scl_layer(scl_gateway . USES scl_languages)
scl_program(scl-cgi main.cpp scl_gateway)

if(NOT SCL_SANITIZE)
  set_target_properties(scl-cgi PROPERTIES SCL_STARTS_OFTEN ON)
  target_link_options(scl-cgi PRIVATE -static-libstdc++ -static-libgcc)
endif()
