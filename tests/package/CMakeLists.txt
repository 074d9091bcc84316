# A user's project. It fetches arpdc from ARPDC_GIT_URL if that is set, and otherwise finds it.
cmake_minimum_required(VERSION 3.22)
project(outside LANGUAGES CXX)

if(ARPDC_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(arpdc GIT_REPOSITORY ${ARPDC_GIT_URL} GIT_TAG ${ARPDC_GIT_TAG})
  FetchContent_MakeAvailable(arpdc)
else()
  find_package(arpdc 1 REQUIRED)
endif()

add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE arpdc::arpdc)
# Wider vectors than the library was built for change the alignment and allocator of our Eigen.
target_compile_options(outside PRIVATE -march=native)
