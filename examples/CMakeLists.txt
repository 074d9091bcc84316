# The programs of docs/cpp.md. Each checks its own answer, and the tests run them.
foreach(example eigen_program own_terms)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE arpdc::arpdc)
  target_compile_options(${example} PRIVATE -O0)
  add_test(NAME example.${example} COMMAND ${example})
endforeach()
add_test(NAME example.eigen_program.in_docs
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/eigen_program.cpp
          -DPAGE=${PROJECT_SOURCE_DIR}/docs/cpp.md -P ${CMAKE_CURRENT_SOURCE_DIR}/in_docs.cmake)

# The program of docs/mpi.md. tests/command/test_mpi.py launches it.
if(TARGET arpdc_mpi)
  add_executable(mpi_program mpi_program.cpp)
  target_link_libraries(mpi_program PRIVATE arpdc::mpi)
  target_compile_options(mpi_program PRIVATE -O0)
  add_test(NAME example.mpi_program.in_docs
    COMMAND ${CMAKE_COMMAND} -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/mpi_program.cpp
            -DPAGE=${PROJECT_SOURCE_DIR}/docs/mpi.md -P ${CMAKE_CURRENT_SOURCE_DIR}/in_docs.cmake)
endif()
