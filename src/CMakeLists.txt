find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(TBB REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS
     kernels/*.cpp model/*.cpp model/*/*.cpp parallel/*.cpp solver/*.cpp solver/*/*.cpp
     problems/*.cpp problems/*/*.cpp reduce/*.cpp terms/*.cpp)
add_library(arpdc STATIC ${sources})
add_library(arpdc::arpdc ALIAS arpdc)
set_target_properties(arpdc PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(arpdc PUBLIC cxx_std_20)
target_include_directories(arpdc
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
# Our copy of Eigen gets its own namespace. Otherwise the linker would merge its templates with
# those of a caller built with other -march flags, whose alignment and allocator differ.
target_compile_definitions(arpdc PRIVATE
  Eigen=arpdc_eigen EIGEN_DONT_PARALLELIZE ARPDC_VERSION="${PROJECT_VERSION}")
target_compile_options(arpdc PRIVATE -fno-math-errno)
# A seed must give the same instance everywhere, and a fused multiply-add rounds differently.
file(GLOB generators CONFIGURE_DEPENDS problems/generate*.cpp)
set_source_files_properties(${generators} PROPERTIES
  COMPILE_OPTIONS "-fno-fast-math;-ffp-contract=off")
target_link_libraries(arpdc PUBLIC Eigen3::Eigen PRIVATE OpenMP::OpenMP_CXX TBB::tbb fmt::fmt)
add_subdirectory(kernels/isa)

# What the project's own programs link to reach the headers under src/.
add_library(arpdc_internal INTERFACE)
target_include_directories(arpdc_internal INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(arpdc_internal INTERFACE arpdc OpenMP::OpenMP_CXX TBB::tbb fmt::fmt)
# Packing scattered entries into vectors costs these loops more than it saves.
set_source_files_properties(kernels/kernels.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
