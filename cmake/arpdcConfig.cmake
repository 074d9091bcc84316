include(CMakeFindDependencyMacro)

# The library is static, so whoever links it links these too.
find_dependency(OpenMP COMPONENTS CXX)
find_dependency(TBB CONFIG)
find_dependency(fmt CONFIG)
# For arpdc/eigen.hpp.
find_dependency(Eigen3 CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/arpdcTargets.cmake)
