scl_layer(scl_gateway . USES scl_languages)
scl_program(scl-cgi main.cpp scl_gateway)
