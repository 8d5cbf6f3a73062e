find_package(Boost 1.74 REQUIRED)

# The front end's time goes into the layers below, so optimising it further only slows the build.
add_compile_options($<$<OR:$<CONFIG:Release>,$<CONFIG:>>:-O1>)

prox_library(prox_syntax lang syntax)
add_library(prox::syntax ALIAS prox_syntax)
set_target_properties(prox_syntax PROPERTIES EXPORT_NAME syntax)
target_compile_features(prox_syntax PUBLIC cxx_std_20)
target_include_directories(prox_syntax PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/syntax/include>)
# Both are compiled in, so that those who link the parser need no other package.
target_link_libraries(prox_syntax PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:fmt::fmt-header-only>)

if(PROX_SYNTAX_ONLY)
  return()
endif()

prox_library(prox_lang lang check compile divided embed)
target_link_libraries(prox_lang PUBLIC prox_syntax prox_stdlib)
target_include_directories(prox_lang PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/embed/include>)
target_compile_definitions(prox_lang PRIVATE PROX_VERSION="${PROJECT_VERSION}")

include(libraries.cmake)
if(NOT PROX_BUILD_COMMAND)
  return()
endif()

find_package(CLI11 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(Threads REQUIRED)
file(GLOB interpreter_sources CONFIGURE_DEPENDS interpreter/*.cpp interpreter/lsp/*.cpp)
list(FILTER interpreter_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(prox_commands OBJECT ${interpreter_sources})
prox_join_sources(prox_commands)
target_link_libraries(prox_commands PUBLIC prox_lang CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(prox_commands PRIVATE PROX_VERSION="${PROJECT_VERSION}")
# Optimising CLI11 would double the time that its one file takes.
set_source_files_properties(interpreter/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(prox interpreter/main.cpp)
target_link_libraries(prox PRIVATE prox_commands)
set_target_properties(prox PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(PROX_BUILD_MPI AND NOT SKBUILD)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
if(MPI_CXX_FOUND)
  add_executable(prox-mpi interpreter/mpi/main.cpp)
  target_link_libraries(prox-mpi PRIVATE prox_commands MPI::MPI_CXX)
  set_target_properties(prox-mpi PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
