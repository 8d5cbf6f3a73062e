# prox::prox is a shared library that exports only the public interface. So its users need none of its
# dependencies, a C compiler can link it, and their Eigen, under other CPU flags, cannot meet ours.
set(no_source ${CMAKE_CURRENT_BINARY_DIR}/shared.cpp)
file(CONFIGURE OUTPUT ${no_source} CONTENT "")
add_library(prox_shared SHARED ${no_source})
add_library(prox::prox ALIAS prox_shared)
set_target_properties(prox_shared PROPERTIES OUTPUT_NAME prox EXPORT_NAME prox VERSION ${PROJECT_VERSION}
                                             SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_link_libraries(prox_shared PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,prox_lang>)
target_include_directories(prox_shared INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/embed/include>)
# The C++ headers use the parser's diagnostics, and C++20. A project in C alone can be given neither.
target_link_libraries(prox_shared INTERFACE $<$<BOOL:$<CXX_COMPILER_ID>>:prox::syntax>)
