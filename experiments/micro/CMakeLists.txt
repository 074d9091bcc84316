find_package(benchmark REQUIRED)

add_executable(micro_benchmarks kernels.cpp sharing.cpp)
set_target_properties(micro_benchmarks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(micro_benchmarks PRIVATE arpdc_internal benchmark::benchmark_main)
