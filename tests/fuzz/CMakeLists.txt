# The libFuzzer targets. A project of its own, built with clang from the readers' sources alone.
cmake_minimum_required(VERSION 3.22)
project(arpdc_fuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_SOURCE_DIR}/../../cmake)
foreach(package ZLIB BZip2 LibLZMA Iconv FastFloat utf8proc fmt)
  find_package(${package} REQUIRED)
endforeach()
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined
                    -fno-sanitize-recover=all)
add_compile_definitions(ARPDC_SANITIZED _GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=fuzzer,address,undefined)

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../..)
file(GLOB sources CONFIGURE_DEPENDS ${root}/src/io/*.cpp ${root}/src/io/*/*.cpp
     ${root}/src/problems/prices/*.cpp ${root}/src/terms/*.cpp)
list(FILTER sources EXCLUDE REGEX /hdf5/)
add_library(readers STATIC ${sources}
  ${root}/src/kernels/buffer.cpp ${root}/src/kernels/matrix.cpp ${root}/src/parallel/team.cpp
  ${root}/src/parallel/cores.cpp ${root}/src/parallel/tracer.cpp
  ${root}/src/parallel/simulated_team.cpp ${root}/src/model/names.cpp
  ${root}/src/problems/words.cpp ${root}/src/problems/regression/coefficient_names.cpp
  ${root}/src/problems/regression/constraint_parser.cpp
  ${root}/src/problems/regression/named_rows.cpp)
target_compile_definitions(readers PRIVATE ARPDC_VERSION="0")
target_include_directories(readers PUBLIC ${root}/include ${root}/src)
target_link_libraries(readers PUBLIC ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA Iconv::Iconv
                      FastFloat::fast_float utf8proc::utf8proc fmt::fmt OpenMP::OpenMP_CXX)

file(GLOB targets CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source ${targets})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE readers)
endforeach()
