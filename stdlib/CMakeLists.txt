prox_library(prox_stdlib stdlib .)
target_link_libraries(prox_stdlib PUBLIC prox_solver)
include(data/dependencies.cmake OPTIONAL)
