find_package(doctest REQUIRED)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

add_library(prox_test_main OBJECT main.cpp)
target_link_libraries(prox_test_main PUBLIC doctest::doctest)
target_include_directories(prox_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(prox_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                                                 PROX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The tests' time goes into the library, so optimising them only slows the build.
target_compile_options(prox_test_main PUBLIC -O0)

# One program for each folder of tests: solver/linalg becomes test_solver_linalg.
function(prox_tests folder library)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    string(REPLACE "/" "_" name "test_${folder}")
    add_executable(${name} ${sources})
    prox_join_sources(${name})
    target_link_libraries(${name} PRIVATE prox_test_main ${library})
    add_test(NAME ${name} COMMAND ${name})
  endif()
endfunction()

prox_tests(solver/linalg prox_solver)
prox_tests(solver/problem prox_stdlib)
prox_tests(solver/methods prox_stdlib)
prox_tests(stdlib/functions prox_stdlib)
prox_tests(stdlib/operators prox_stdlib)
prox_tests(stdlib/data prox_stdlib)
prox_tests(lang/syntax prox_syntax)
prox_tests(lang/check prox_lang)
prox_tests(lang/compile prox_lang)
prox_tests(lang/embed prox_lang)
add_subdirectory(embedding)

# The benchmarks are built only when they are named, as build/tests/NAME.
foreach(bench fista_step textbook_instances)
  add_executable(${bench} EXCLUDE_FROM_ALL bench/${bench}.cpp)
  target_link_libraries(${bench} PRIVATE prox_lang)
endforeach()
add_executable(control_loop EXCLUDE_FROM_ALL bench/control/loop.cpp)
target_link_libraries(control_loop PRIVATE prox::prox)

# The fuzzers themselves need clang: see fuzz/run. This replays their kept inputs.
add_executable(test_fuzz fuzz/replay.cpp fuzz/readers.cpp fuzz/parser.cpp fuzz/checker.cpp)
target_link_libraries(test_fuzz PRIVATE prox_test_main prox_lang)
add_test(NAME test_fuzz COMMAND test_fuzz)

add_test(NAME test_solve COMMAND Python3::Interpreter -B -m unittest WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/solve)
set_tests_properties(test_solve PROPERTIES ENVIRONMENT PROX=$<TARGET_FILE:prox>)

add_test(NAME test_lang_interpreter COMMAND Python3::Interpreter -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/lang/interpreter)
set_tests_properties(test_lang_interpreter PROPERTIES ENVIRONMENT PROX=$<TARGET_FILE:prox>)

# The language server in Neovim, the grammars, and the examples of the parser alone.
foreach(example calls latex)
  add_executable(example_${example} ${PROJECT_SOURCE_DIR}/examples/embedding/${example}.cpp)
  set_target_properties(example_${example} PROPERTIES OUTPUT_NAME ${example})
  target_compile_options(example_${example} PRIVATE -O0)
  target_link_libraries(example_${example} PRIVATE prox::syntax)
endforeach()
add_test(NAME test_lang_editors
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/lang/editors/run ${CMAKE_CURRENT_BINARY_DIR}/editors-venv)
set_tests_properties(test_lang_editors PROPERTIES
                     ENVIRONMENT "PROX=$<TARGET_FILE:prox>;PROX_EXAMPLES=${CMAKE_CURRENT_BINARY_DIR}")

# Random models against planted optima, other units and other methods. It needs only Python's standard library.
add_test(NAME test_differential
         COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/differential/quick.py $<TARGET_FILE:prox>)

# Under mpirun. Open MPI's own leaks would fail every run under the sanitizers.
if(TARGET prox-mpi)
  foreach(part agreement constants commands machines)
    add_test(NAME test_lang_divided_${part} COMMAND Python3::Interpreter -B -m unittest test_${part}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/lang/divided)
    set_tests_properties(test_lang_divided_${part} PROPERTIES ENVIRONMENT
                         "PROX=$<TARGET_FILE:prox>;PROX_MPI=$<TARGET_FILE:prox-mpi>;ASAN_OPTIONS=detect_leaks=0")
  endforeach()
elseif(PROX_BUILD_MPI)
  message(WARNING "MPI was not found, so prox-mpi is neither built nor tested")
endif()
