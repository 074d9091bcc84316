# tools/setup configures this project to learn which libraries of GROUPS the real build would miss.
cmake_minimum_required(VERSION 3.22)
project(arpdc_probe LANGUAGES C CXX)

include(../Dependencies.cmake)
arpdc_missing_libraries(names packages ${GROUPS})
file(WRITE ${PROJECT_BINARY_DIR}/missing.txt "")
foreach(name package IN ZIP_LISTS names packages)
  file(APPEND ${PROJECT_BINARY_DIR}/missing.txt "${package} ${name}\n")
endforeach()
