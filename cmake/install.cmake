# `cmake --install`, and the Debian package.
include(GNUInstallDirs)

install(TARGETS scl scl-cgi scl-fcgi scl-serve)
install(DIRECTORY config DESTINATION ${CMAKE_INSTALL_DATADIR}/scl PATTERN systemd EXCLUDE)
install(DIRECTORY www-example/ DESTINATION ${CMAKE_INSTALL_DATADIR}/scl/example PATTERN data EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES config/systemd/scl.service config/systemd/scl.socket DESTINATION lib/systemd/system)

foreach(program scl scl-cgi scl-fcgi scl-serve)
  configure_file(packaging/man/${program}.1 man/${program}.1 @ONLY)
  file(ARCHIVE_CREATE OUTPUT ${PROJECT_BINARY_DIR}/man/${program}.1.gz PATHS ${PROJECT_BINARY_DIR}/man/${program}.1
       FORMAT raw COMPRESSION GZip)
  install(FILES ${PROJECT_BINARY_DIR}/man/${program}.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endforeach()

# The configurations name /usr/bin. The prefix is known only when installing.
install(CODE "
  foreach(name lib/systemd/system/scl.service ${CMAKE_INSTALL_DATADIR}/scl/config/apache/cgi.conf
               ${CMAKE_INSTALL_DATADIR}/scl/config/apache/fcgid.conf)
    set(path \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/\${name}\")
    file(READ \"\${path}\" text)
    string(REPLACE \" /usr/bin/scl\" \" \${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/scl\" text \"\${text}\")
    string(REPLACE \"=/usr/bin/scl\" \"=\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/scl\" text \"\${text}\")
    file(WRITE \"\${path}\" \"\${text}\")
  endforeach()")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The SCL maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Renders small scripts and HTML templates behind nginx or Apache, over FastCGI or CGI.
It includes a development server and a static site builder.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION httpd)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, libcurl4, libpq5")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "nginx | apache2")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/postinst ${PROJECT_SOURCE_DIR}/packaging/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
