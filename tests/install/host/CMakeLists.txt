# A user's project. PROGRAMS names its sources; it fetches prox if PROX_URL is given, and else finds it.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES ${LANGUAGES})
enable_testing()

if(PROX_URL)
  include(FetchContent)
  FetchContent_Declare(prox GIT_REPOSITORY ${PROX_URL} GIT_TAG main)
  FetchContent_MakeAvailable(prox)
  # Names that prox uses when it is the top project.
  foreach(name prox test_fuzz fista_step package)
    add_custom_target(${name})
  endforeach()
else()
  find_package(prox 0.1 REQUIRED)
endif()

foreach(source IN LISTS PROGRAMS)
  string(MAKE_C_IDENTIFIER ${source} name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE $<IF:$<STREQUAL:${source},parse.cpp>,prox::syntax,prox::prox>)
  install(TARGETS ${name})
endforeach()
