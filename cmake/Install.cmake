# The rules for `cmake --install` and `cpack`. No absolute path is stored, so a prefix can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS arpdc EXPORT arpdcTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/arpdc TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
if(TARGET arpdc_command)
  install(TARGETS arpdc_command)
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/arpdc)
install(EXPORT arpdcTargets NAMESPACE arpdc:: DESTINATION ${package_dir})
if(TARGET arpdc_mpi)
  install(TARGETS arpdc_mpi EXPORT arpdcMpiTargets)
  install(EXPORT arpdcMpiTargets NAMESPACE arpdc:: DESTINATION ${package_dir})
endif()
if(TARGET arpdc_mpi_command)
  install(TARGETS arpdc_mpi_command)
endif()
write_basic_package_version_file(arpdcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/arpdcConfig.cmake ${PROJECT_BINARY_DIR}/arpdcConfigVersion.cmake
        DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "arpdc maintainers" CACHE STRING "The .deb's Maintainer field")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "A command and a C++ library for convex problems with linear constraints.")
  # dpkg-shlibdeps finds what the command loads. The rest is what arpdcConfig.cmake looks for.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev, libfmt-dev, libtbb-dev")
  include(CPack)
endif()
