find_package(GTest REQUIRED)
include(GoogleTest)

# One test program, <folder>_tests, from each *_test.cpp in tests/<folder>.
function(arpdc_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_tests ${sources})
  target_include_directories(${folder}_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${folder}_tests PRIVATE arpdc_internal ${ARGN} GTest::gmock GTest::gtest_main)
  # The tests' own code needs no optimising, and compiles several times sooner without.
  target_compile_options(${folder}_tests PRIVATE -O0)
  target_precompile_headers(${folder}_tests PRIVATE <gmock/gmock.h> <gtest/gtest.h>)
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST
    PROPERTIES LABELS ${folder} TIMEOUT 300 ENVIRONMENT "ARPDC_DATA_DIR=${ARPDC_DATA_DIR}")
endfunction()

foreach(folder kernels model parallel solver problems)
  arpdc_add_tests(${folder})
endforeach()
# The dense loops again, on the instruction sets that this CPU would not pick.
foreach(path scalar avx2)
  add_test(NAME dense_loops_${path} COMMAND model_tests --gtest_filter=Gram*:Dense*:KernelOp*)
  add_test(NAME working_sets_${path} COMMAND solver_tests --gtest_filter=WorkingSets.Resume*:Sets.*)
  set_tests_properties(dense_loops_${path} working_sets_${path} PROPERTIES ENVIRONMENT ARPDC_KERNELS=${path})
endforeach()
if(TARGET arpdc_io)
  arpdc_add_tests(io arpdc_io)
endif()
