# `cmake --install`, and the Debian package.
include(GNUInstallDirs)

install(TARGETS ${SCL_PROGRAMS})
install(DIRECTORY config DESTINATION ${CMAKE_INSTALL_DATADIR}/scl PATTERN systemd EXCLUDE)
install(DIRECTORY www-example/ DESTINATION ${CMAKE_INSTALL_DATADIR}/scl/example PATTERN data EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
# The manual links to these as the repository has them, beside docs/.
file(RELATIVE_PATH to_data /${CMAKE_INSTALL_DOCDIR} /${CMAKE_INSTALL_DATADIR}/scl)
file(CREATE_LINK ${to_data}/config ${PROJECT_BINARY_DIR}/config SYMBOLIC)
file(CREATE_LINK ${to_data}/example ${PROJECT_BINARY_DIR}/www-example SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/config ${PROJECT_BINARY_DIR}/www-example DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY config/systemd/ DESTINATION lib/systemd/system)

# Vim and Neovim each read a folder of their own. The VS Code extension is installed as its source.
install(DIRECTORY editors/vim/ DESTINATION ${CMAKE_INSTALL_DATADIR}/vim/vimfiles COMPONENT editors)
install(DIRECTORY editors/vim/ DESTINATION ${CMAKE_INSTALL_DATADIR}/nvim/site COMPONENT editors)
install(DIRECTORY editors/vscode DESTINATION ${CMAKE_INSTALL_DATADIR}/scl COMPONENT editors
        REGEX "/(node_modules|test|eslint\\.config\\.js|tsconfig\\.json|[^/]*\\.vsix)$" EXCLUDE)

# Debian wants the best compression, and no time inside the file.
find_program(GZIP gzip REQUIRED)
function(scl_install_compressed source folder)
  cmake_path(GET source FILENAME name)
  configure_file(${source} packaging/${name} @ONLY)
  execute_process(COMMAND ${GZIP} -9nfk ${PROJECT_BINARY_DIR}/packaging/${name} COMMAND_ERROR_IS_FATAL ANY)
  install(FILES ${PROJECT_BINARY_DIR}/packaging/${name}.gz DESTINATION ${folder})
endfunction()

foreach(program IN LISTS SCL_PROGRAMS)
  scl_install_compressed(packaging/man/${program}.1 ${CMAKE_INSTALL_MANDIR}/man1)
endforeach()

# The default address is under a name that is reserved for examples. Whoever distributes a package gives their own.
set(CPACK_PACKAGE_CONTACT "The SCL maintainers <maintainers@scl.example>" CACHE STRING "The package's maintainer")
string(TIMESTAMP SCL_CHANGELOG_DATE "%a, %d %b %Y %H:%M:%S +0000" UTC)
scl_install_compressed(packaging/changelog ${CMAKE_INSTALL_DOCDIR})

# The libraries whose code is in our programs, from an archive or from headers, each with the Debian package that has
# its notice.
set(SCL_NOTICE_LIST "")
foreach(row
    Abseil=libabsl-dev
    CLI11=libcli11-dev
    fmt=libfmt-dev
    gumbo=libgumbo-dev
    libfcgi=libfcgi-dev
    libsodium=libsodium-dev
    libstdc++=libstdc++6
    RE2=libre2-dev
    SQLite=libsqlite3-dev
    toml++=libtomlplusplus-dev
    utf8proc=libutf8proc-dev)
  string(REGEX MATCH "(.*)=(.*)" row ${row})
  set(notice /usr/share/doc/${CMAKE_MATCH_2}/copyright)
  if(NOT EXISTS ${notice})
    message(WARNING "The notice of ${CMAKE_MATCH_1} is not at ${notice}. Add it before you distribute this build.")
    continue()
  endif()
  file(REAL_PATH ${notice} notice)
  install(FILES ${notice} DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices RENAME ${CMAKE_MATCH_1}.txt)
  string(APPEND SCL_NOTICE_LIST "  ${CMAKE_MATCH_1}\n")
endforeach()
configure_file(packaging/copyright packaging/copyright @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/packaging/copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The configurations name /usr/bin. The prefix is known only when installing.
set(SCL_CONFIG_DIR ${CMAKE_INSTALL_DATADIR}/scl/config)
install(CODE "
  foreach(name lib/systemd/system/scl.service lib/systemd/system/scl@.service ${SCL_CONFIG_DIR}/apache/cgi.conf
               ${SCL_CONFIG_DIR}/apache/fcgid.conf ${SCL_CONFIG_DIR}/apache/scl-cgid.inc
               ${SCL_CONFIG_DIR}/nginx/snippets/scl-fcgiwrap.conf)
    set(path \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/\${name}\")
    file(READ \"\${path}\" text)
    string(REPLACE \" /usr/bin/scl\" \" \${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/scl\" text \"\${text}\")
    string(REPLACE \"=/usr/bin/scl\" \"=\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}/scl\" text \"\${text}\")
    file(WRITE \"\${path}\" \"\${text}\")
  endforeach()")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "page server for the Site Construction Language")
set(CPACK_PACKAGE_DESCRIPTION "SCL renders small scripts and HTML templates behind nginx or Apache, over
FastCGI or CGI. It includes a development server and a static site builder.")
set(CPACK_DEBIAN_PACKAGE_VERSION ${SCL_DEB_VERSION})
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION httpd)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, libcurl4, libidn2-0, libpq5, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "nginx | apache2 | caddy | lighttpd | haproxy")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/postinst ${PROJECT_SOURCE_DIR}/packaging/prerm
                                       ${PROJECT_SOURCE_DIR}/packaging/postrm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
