# The arpdc command.
file(GLOB solver_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/solver/*.cpp)
if(NOT solver_sources)
  return()
endif()
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(arpdc_command ${sources})
set_target_properties(arpdc_command PROPERTIES
  OUTPUT_NAME arpdc RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(arpdc_command PRIVATE arpdc_io CLI11::CLI11 nlohmann_json::nlohmann_json)
# Nothing here is hot, and it compiles in half the time.
target_compile_options(arpdc_command PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
