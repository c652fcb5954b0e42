# What cmake --install and cpack put where. A Python wheel takes the component "runtime" alone.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(APPLE)
  target_link_options(lissos PRIVATE LINKER:-exported_symbol,_lissos_*)
  set(own_folder @loader_path)
else()
  target_link_options(lissos PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
  # FFTW keeps pointers to the planner's lock, so a host's dlclose must not unload the libraries that hold it.
  # macOS never unloads a library with thread-local variables.
  target_link_options(lissos PRIVATE LINKER:-z,nodelete)
  set(own_folder $ORIGIN)
endif()
# Libraries outside the system's folders, as in a conda environment, must be found after the installation too.
set_target_properties(lissos lissos_command PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
# A wheel cannot hold the links of a versioned library.
if(NOT SKBUILD)
  set_target_properties(lissos PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
file(RELATIVE_PATH libraries_from_command ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(lissos_command PROPERTIES INSTALL_RPATH ${own_folder}/${libraries_from_command})
install(TARGETS lissos EXPORT lissos COMPONENT runtime INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS lissos_command COMPONENT runtime)
if(TARGET lissos_mpi)
  install(TARGETS lissos_mpi COMPONENT runtime DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

file(GLOB public_headers ${PROJECT_SOURCE_DIR}/solver/api/*.h)
install(FILES ${public_headers} TYPE INCLUDE)
install(EXPORT lissos NAMESPACE lissos:: FILE lissosConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/lissos)
write_basic_package_version_file(lissosConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/lissosConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/lissos)
file(RELATIVE_PATH prefix_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(${CMAKE_CURRENT_LIST_DIR}/lissos.pc.in lissos.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/lissos.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

install(FILES ${CMAKE_CURRENT_LIST_DIR}/lissos.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/completion.bash RENAME lissos
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)

set(CPACK_GENERATOR DEB)
# dpkg insists on the field. Whoever publishes a package sets it.
set(CPACK_PACKAGE_CONTACT "Lissos" CACHE STRING "The maintainer of the Debian package")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
