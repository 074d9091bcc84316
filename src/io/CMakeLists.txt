# Readers and writers: the library arpdc_io.
find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(Iconv REQUIRED)
find_package(FastFloat REQUIRED)
find_package(utf8proc REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)

file(GLOB sources CONFIGURE_DEPENDS *.cpp */*.cpp)
add_library(arpdc_io STATIC ${sources})
target_link_libraries(arpdc_io
  PUBLIC arpdc_internal HDF5::HDF5
  PRIVATE ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA Iconv::Iconv FastFloat::fast_float
          utf8proc::utf8proc)

# A parallel HDF5's header includes mpi.h. Only its serial interface is used, and MPI is not started.
if(HDF5_IS_PARALLEL)
  find_package(MPI REQUIRED COMPONENTS C)
  target_link_libraries(arpdc_io PUBLIC MPI::MPI_C)
  target_compile_definitions(arpdc_io PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
