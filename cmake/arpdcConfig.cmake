include(CMakeFindDependencyMacro)

# The library is static, so whoever links it links these too.
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(TBB CONFIG)
find_dependency(fmt CONFIG)
# For arpdc/eigen.hpp.
find_dependency(Eigen3 CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/arpdcTargets.cmake)

# Only a project that asks for the component `mpi` needs MPI.
if(mpi IN_LIST arpdc_FIND_COMPONENTS)
  find_dependency(MPI COMPONENTS CXX)
  include(${CMAKE_CURRENT_LIST_DIR}/arpdcMpiTargets.cmake OPTIONAL RESULT_VARIABLE arpdc_mpi_FOUND)
  if(NOT arpdc_mpi_FOUND)
    set(arpdc_FOUND FALSE)
    set(arpdc_NOT_FOUND_MESSAGE "arpdc was installed without MPI; run `make mpi` before `make install`")
  endif()
endif()
