# The extension arpdc._core. It links the core library alone: with no HDF5 of ours in the process,
# h5py's own copy has nothing to clash with.
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python package needs Python 3.10 or later, with its headers. "
                      "On Debian or Ubuntu, run\n  sudo apt-get install python3-dev\n")
endif()
# The interpreter's own pybind11 is the one that suits its NumPy.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import pybind11; print(pybind11.get_include())"
                OUTPUT_VARIABLE pybind11_headers OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT pybind11_headers)
  message(FATAL_ERROR "The Python package needs pybind11. Run\n"
                      "  ${Python_EXECUTABLE} -m pip install pybind11\n")
endif()

file(GLOB bindings CONFIGURE_DEPENDS extension/*.cpp)
Python_add_library(arpdc_python MODULE WITH_SOABI ${bindings})
target_include_directories(arpdc_python SYSTEM PRIVATE ${pybind11_headers})
target_link_libraries(arpdc_python PRIVATE arpdc_internal)
target_precompile_headers(arpdc_python PRIVATE <pybind11/numpy.h> <pybind11/stl.h>)
# No numerical work happens here.
target_compile_options(arpdc_python PRIVATE -O1)
set(package ${CMAKE_CURRENT_BINARY_DIR}/arpdc)
set_target_properties(arpdc_python PROPERTIES
  OUTPUT_NAME _core
  LIBRARY_OUTPUT_DIRECTORY ${package}
  CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH_USE_LINK_PATH ON)

if(SKBUILD)
  install(TARGETS arpdc_python LIBRARY DESTINATION arpdc COMPONENT python)
  if(TARGET arpdc_command)
    install(TARGETS arpdc_command RUNTIME DESTINATION arpdc/bin COMPONENT python)
    install(PROGRAMS command.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME arpdc COMPONENT python)
  endif()
else()
  # Links to the sources make the build folder's copy a whole package, for the tests to import.
  file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/arpdc arpdc/*.py)
  file(MAKE_DIRECTORY ${package})
  foreach(module IN LISTS modules)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/arpdc/${module} ${package}/${module} SYMBOLIC)
  endforeach()
endif()
