# What `cmake --install` and CPack deliver, in three components: the libraries, the command and the window.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ResQTomo)
set(RESQTOMO_LIBRARIES solver)
if(TARGET resqtomo_projectors)
  list(APPEND RESQTOMO_LIBRARIES projectors)
endif()
foreach(name IN LISTS RESQTOMO_LIBRARIES)
  get_target_property(folder resqtomo_${name} SOURCE_DIR)
  install(TARGETS resqtomo_${name} EXPORT resqtomo-${name} COMPONENT libraries)
  install(DIRECTORY ${folder}/include/ TYPE INCLUDE COMPONENT libraries)
  install(EXPORT resqtomo-${name} NAMESPACE resqtomo:: DESTINATION ${package_folder} COMPONENT libraries)
endforeach()
configure_package_config_file(../cmake/ResQTomoConfig.cmake.in ResQTomoConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
# A program that was written against one release works with every later one.
write_basic_package_version_file(ResQTomoConfigVersion.cmake VERSION ${PROJECT_VERSION} COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ResQTomoConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/ResQTomoConfigVersion.cmake
        DESTINATION ${package_folder} COMPONENT libraries)

function(name_package component name summary)
  string(TOUPPER ${component} key)
  set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name} PARENT_SCOPE)
  set(CPACK_DEBIAN_${key}_DESCRIPTION ${summary} PARENT_SCOPE)
  install(FILES ../LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/${name} RENAME copyright COMPONENT ${component})
endfunction()

name_package(libraries libresqtomo-dev "The solver and the projectors, as C++ libraries with a CMake package.")
set(CPACK_DEBIAN_LIBRARIES_PACKAGE_DEPENDS "libeigen3-dev, libfftw3-dev, libhwy-dev, pkg-config")
set(CPACK_DEBIAN_LIBRARIES_PACKAGE_SECTION libdevel)

if(TARGET resqtomo)
  name_package(command resqtomo "The command, for batches with no display. It needs no Qt.")
  # HDF5 loads its filters at run time, so the search for shared libraries does not see them.
  set(CPACK_DEBIAN_COMMAND_PACKAGE_DEPENDS "bitshuffle, hdf5-filter-plugin, hdf5-filter-plugin-blosc-serial")
  set(CPACK_DEBIAN_COMMAND_PACKAGE_SUGGESTS "openmpi-bin, resqtomo-gui")
  install(TARGETS resqtomo COMPONENT command)
  install(FILES resqtomo.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME resqtomo
          COMPONENT command)
  install(DIRECTORY ../docs ../examples DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/resqtomo COMPONENT command
          PATTERN __pycache__ EXCLUDE)
  install(FILES ../README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/resqtomo COMPONENT command)
  # The manual page is made from the command's own help.
  install(CODE "
    execute_process(COMMAND \"$<TARGET_FILE:resqtomo>\" --man-page COMMAND gzip -9n
                    OUTPUT_FILE \"${CMAKE_CURRENT_BINARY_DIR}/resqtomo.1.gz\" COMMAND_ERROR_IS_FATAL ANY)"
          COMPONENT command)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/resqtomo.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT command)
endif()

if(TARGET resqtomo-gui)
  name_package(window resqtomo-gui "The window, which shows a reconstruction as it converges.")
  set(CPACK_DEBIAN_WINDOW_PACKAGE_DEPENDS "resqtomo (= ${PROJECT_VERSION}), qt6-qpa-plugins")
  install(TARGETS resqtomo-gui COMPONENT window)
  install(FILES resqtomo.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications COMPONENT window)
  install(FILES resqtomo.svg DESTINATION ${CMAKE_INSTALL_DATADIR}/icons/hicolor/scalable/apps COMPONENT window)
  install(FILES resqtomo-gui.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT window)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The ResQTomo developers")
  set(CPACK_DEB_COMPONENT_INSTALL ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_STRIP_FILES ON)
  include(CPack)
endif()
