cmake_minimum_required(VERSION 3.25)
project(prox VERSION 0.1.0 LANGUAGES CXX)

option(PROX_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(PROX_WERROR "Treat compiler warnings as errors" OFF)
option(PROX_UNITY "Compile each folder as one file, which more than halves a clean build" ON)
set(PROX_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -fno-math-errno
                    $<$<BOOL:${PROX_WERROR}>:-Werror>)
# GCC takes a joined source for a header, and warns of the file-local types in it.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# Collecting garbage less often takes a tenth off GCC's time on those, for about a gigabyte a job.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=786432>)
if(PROX_SANITIZE)
  add_compile_options(-fsanitize=${PROX_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${PROX_SANITIZE})
endif()

find_package(fmt REQUIRED)

# Joins the target's sources folder by folder, so names local to a file must differ within its folder.
function(prox_join_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${PROX_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# prox_library(TARGET LAYER FOLDER...) builds the sources under the folders of the current directory.
# A target sees the headers of its own layer and of those it links, and no others, so that an
# include against the order lang -> stdlib -> solver does not compile.
function(prox_library target layer)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_library(${target} STATIC ${sources})
  prox_join_sources(${target})
  set(view ${PROJECT_BINARY_DIR}/layers/${layer})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${layer} ${view}/${layer} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${view}>)
endfunction()

add_subdirectory(solver)
add_subdirectory(stdlib)
add_subdirectory(lang)
if(PROX_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
