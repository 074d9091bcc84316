list(APPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_LIST_DIR})

# Looks for the libraries of the given groups in dependencies.txt. Sets `names` to those that are
# missing, and `packages` to the Debian packages that hold them.
function(arpdc_missing_libraries names packages)
  list(JOIN ARGN "|" groups)
  file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/dependencies.txt rows
       REGEX "^(${groups}) +[^ ]+ +library ")
  set(missing_names "")
  set(missing_packages "")
  foreach(row IN LISTS rows)
    separate_arguments(fields UNIX_COMMAND "${row}")
    list(POP_FRONT fields group package kind name)
    find_package(${name} QUIET ${fields})
    if(NOT ${name}_FOUND)
      list(APPEND missing_names ${name})
      list(APPEND missing_packages ${package})
    endif()
  endforeach()
  set(${names} ${missing_names} PARENT_SCOPE)
  set(${packages} ${missing_packages} PARENT_SCOPE)
endfunction()

# Stops with one message for all that is missing, where find_package would stop at the first.
function(arpdc_require_libraries)
  arpdc_missing_libraries(names packages ${ARGN})
  if(names)
    list(JOIN names ", " names)
    list(JOIN packages " " packages)
    message(FATAL_ERROR
      "arpdc needs these libraries, which were not found: ${names}. On Debian or Ubuntu, run\n"
      "  sudo apt-get install ${packages}\n"
      "Elsewhere, install them or load their modules, and add their prefixes to CMAKE_PREFIX_PATH.")
  endif()
endfunction()

# CMake's own message for a missing compiler does not say what to install.
function(arpdc_require_compiler)
  find_program(ARPDC_ANY_COMPILER NAMES c++ g++ clang++ icpx CC NO_CACHE)
  if(NOT (ARPDC_ANY_COMPILER OR CMAKE_CXX_COMPILER OR DEFINED ENV{CXX}))
    message(FATAL_ERROR "arpdc needs a C++20 compiler. On Debian or Ubuntu, run\n"
                        "  sudo apt-get install g++\n")
  endif()
endfunction()
