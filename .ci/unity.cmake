# Compiles each target's sources in a few large groups. Most of a file's time goes on the standard
# library's headers, so this makes builds and clang-tidy several times quicker.
# Use: -DCMAKE_PROJECT_arpdc_INCLUDE=.ci/unity.cmake
#
# Files whose anonymous namespaces would clash are kept apart. If a clash slips through, it shows
# as a redefinition or an ambiguous name: rename one of the two.

# The names that formatted code declares at namespace scope, which is to say in column 0.
function(declared_names result text)
  string(REGEX REPLACE "\n(namespace|TEST|INSTANTIATE|using [^=\n]*\n)" "\n " text "${text}")
  string(REGEX REPLACE "\\[\\[[^]]*\\]\\] ?| final" "" text "${text}")
  string(REPLACE "::" "__" text "${text}")
  string(REGEX MATCHALL "\n[A-Za-z][^][\n(={;:]*" names "${text}")
  list(TRANSFORM names REPLACE "^.*[^A-Za-z0-9_]([A-Za-z0-9_]+) *$" "\\1")
  list(FILTER names INCLUDE REGEX "^[A-Za-z0-9_]+$")
  set(${result} "${names}" PARENT_SCOPE)
endfunction()

function(share_a_name result first second)
  set(${result} FALSE PARENT_SCOPE)
  foreach(name IN LISTS ${first})
    if(name IN_LIST ${second})
      set(${result} TRUE PARENT_SCOPE)
    endif()
  endforeach()
endfunction()

# Puts each source into the first group that has none of its private names.
function(group_sources target)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "^/.*\\.cpp$")
  foreach(source IN LISTS sources)
    file(READ ${source} text)
    if(NOT text MATCHES "\nnamespace {\n")
      set(private "")
    else()
      string(FIND "${text}" "\nnamespace {\n" begin)
      string(FIND "${text}" "\n}  // namespace\n" end REVERSE)
      math(EXPR length "${end} - ${begin}")
      string(SUBSTRING "${text}" ${begin} ${length} anonymous)
      declared_names(private "${anonymous}")
    endif()
    share_a_name(hides_a_header private header_names)
    if(hides_a_header OR text MATCHES "\n#(define|pragma (GCC|clang))")
      continue()
    endif()
    foreach(group RANGE 99)
      share_a_name(clash private names_${group})
      if(NOT clash)
        list(APPEND names_${group} ${private})
        set_source_files_properties(${source} TARGET_DIRECTORY ${target}
                                    PROPERTIES UNITY_GROUP ${group})
        break()
      endif()
    endforeach()
  endforeach()
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_MODE GROUP DISABLE_PRECOMPILE_HEADERS ON)
endfunction()

function(group_directory directory)
  get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    group_sources(${target})
  endforeach()
  get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    group_directory(${child})
  endforeach()
endfunction()

function(group_project)
  file(GLOB_RECURSE headers include/*.hpp src/*.hpp tools/*.hpp tests/*.hpp)
  foreach(header IN LISTS headers)
    file(READ ${header} text)
    declared_names(names "${text}")
    list(APPEND header_names ${names})
  endforeach()
  group_directory(${PROJECT_SOURCE_DIR})
  # Under a sanitizer, only the solver runs long enough to repay optimising.
  if(ARPDC_SANITIZE)
    target_compile_options(arpdc PRIVATE -O1)
  endif()
endfunction()

cmake_language(DEFER CALL group_project)
