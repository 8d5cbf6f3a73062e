prox_library(prox_stdlib stdlib .)
target_link_libraries(prox_stdlib PUBLIC prox_solver)
include(data/dependencies.cmake)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS prelude.prox)
file(READ prelude.prox PROX_PRELUDE)
configure_file(prelude.cpp.in prelude.cpp @ONLY)
target_sources(prox_stdlib PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/prelude.cpp)
