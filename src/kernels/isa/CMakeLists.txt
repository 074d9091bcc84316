# The dense loops, once for each instruction set. kernels/dense.cpp picks one at run time.
set(instruction_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND instruction_sets avx2 avx512)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
endif()

# GCC 12 warns, wrongly, of its own intrinsics.
set(quiet $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> -Wno-uninitialized)
set_source_files_properties(column_loops.cpp vector_loops.cpp PROPERTIES COMPILE_OPTIONS "${quiet}")
# Eigen takes minutes to compile with a sanitizer.
set_source_files_properties(blas.cpp PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-g0;${quiet}")

foreach(isa IN LISTS instruction_sets)
  add_library(arpdc_${isa} OBJECT blas.cpp column_loops.cpp vector_loops.cpp)
  set_target_properties(arpdc_${isa} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_features(arpdc_${isa} PRIVATE cxx_std_20)
  target_include_directories(arpdc_${isa} PRIVATE ${PROJECT_SOURCE_DIR}/include ../..)
  target_compile_definitions(arpdc_${isa} PRIVATE
    ARPDC_ISA=${isa} Eigen=arpdc_eigen_${isa} EIGEN_DONT_PARALLELIZE NDEBUG)
  # Always optimised: an inline function of the standard library that was left as a call could be
  # the copy that the linker keeps, and would then run on a CPU without these instructions.
  target_compile_options(arpdc_${isa} PRIVATE -O2 -ffp-contract=fast -fopenmp-simd ${${isa}_flags})
  target_link_libraries(arpdc_${isa} PRIVATE Eigen3::Eigen)
  target_sources(arpdc PRIVATE $<TARGET_OBJECTS:arpdc_${isa}>)
endforeach()
