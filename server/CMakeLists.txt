scl_layer(scl_fastcgi fastcgi USES scl_gateway scl_flags ${LIBFCGI_ARCHIVE} Boost::headers Threads::Threads)
target_link_options(scl_fastcgi INTERFACE
                    LINKER:--wrap=OS_Read,--wrap=OS_Write,--wrap=OS_Accept,--wrap=OS_IpcClose,--wrap=OS_LibInit)
target_compile_options(scl_fastcgi PRIVATE ${SCL_ASIO_OPTIONS})
scl_program(scl-fcgi fastcgi/main.cpp scl_fastcgi)

scl_layer(scl_dev dev USES scl_gateway scl_flags PkgConfig::cpp-httplib Threads::Threads)
scl_program(scl-serve dev/main.cpp scl_dev)

scl_layer(scl_export export USES scl_gateway scl_flags Threads::Threads)
scl_program(scl-export export/main.cpp scl_export)
