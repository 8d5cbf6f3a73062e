# Everything here sees only the public headers and the shared library, as a user's program does.
enable_language(C)
get_directory_property(options COMPILE_OPTIONS)
list(FILTER options EXCLUDE REGEX "subobject-linkage")  # a flag that C does not have
set_directory_properties(PROPERTIES COMPILE_OPTIONS "${options};-O0")

foreach(source lasso.cpp control.cpp host.cpp eigen.cpp lasso.c)
  string(MAKE_C_IDENTIFIER ${source} name)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/examples/embedding/${source})
  target_link_libraries(${name} PRIVATE prox::prox)
  target_compile_options(${name} PRIVATE -Wpedantic)
endforeach()
set_target_properties(lasso_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
# Another alignment than the library's own Eigen has, as -march=native would give.
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
target_link_libraries(eigen_cpp PRIVATE Eigen3::Eigen)
target_compile_definitions(eigen_cpp PRIVATE EIGEN_MAX_ALIGN_BYTES=64)

add_test(NAME test_embedding_docs COMMAND Python3::Interpreter -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(test_embedding_docs PROPERTIES ENVIRONMENT PROX_EXAMPLES=${CMAKE_CURRENT_BINARY_DIR})

prox_tests(api prox::prox)
prox_tests(threads prox::prox)
