# The only folder that sees MPI: the library arpdc::mpi, and the command arpdc-mpi.
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(arpdc_mpi STATIC communicator.cpp solve.cpp)
add_library(arpdc::mpi ALIAS arpdc_mpi)
set_target_properties(arpdc_mpi PROPERTIES
  EXPORT_NAME mpi POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(arpdc_mpi PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(arpdc_mpi PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(arpdc_mpi PUBLIC arpdc MPI::MPI_CXX PRIVATE fmt::fmt)

if(TARGET arpdc_cli)
  add_executable(arpdc_mpi_command main.cpp watch.cpp)
  target_link_libraries(arpdc_mpi_command PRIVATE arpdc_cli arpdc_mpi)
  set_target_properties(arpdc_mpi_command PROPERTIES
    OUTPUT_NAME arpdc-mpi RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
endif()
