# The arpdc command.
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(arpdc_command ${sources})
set_target_properties(arpdc_command PROPERTIES
  OUTPUT_NAME arpdc RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(arpdc_command PRIVATE arpdc_io CLI11::CLI11 nlohmann_json::nlohmann_json)
# Nothing here is hot, and it compiles in half the time.
target_compile_options(arpdc_command PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)

# A shared HDF5 may bring curl, TLS and Kerberos along, and loading those takes longer than many
# solves. Its archive, where there is a usable one, brings only what the command calls.
option(ARPDC_STATIC_HDF5 "Link HDF5 into the command if it has a static library" ON)
if(ARPDC_STATIC_HDF5 AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  find_package(HDF5 REQUIRED COMPONENTS C)
  string(REGEX REPLACE "\\.so$" ".a" hdf5_archive "${HDF5_C_LIBRARY_hdf5}")
  if(EXISTS "${hdf5_archive}")
    include(CheckCSourceCompiles)
    set(CMAKE_REQUIRED_LIBRARIES ${hdf5_archive} ${HDF5_C_LIBRARIES})
    check_c_source_compiles("int H5open(void); int main(void) { return H5open(); }"
                            ARPDC_HDF5_ARCHIVE_LINKS)
  endif()
  if(ARPDC_HDF5_ARCHIVE_LINKS)
    target_link_libraries(arpdc_command PRIVATE ${hdf5_archive})
    target_link_options(arpdc_command PRIVATE LINKER:--as-needed)
  endif()
endif()
