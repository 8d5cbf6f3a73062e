find_package(Boost 1.74 REQUIRED)

prox_library(prox_syntax lang syntax)
target_link_libraries(prox_syntax PRIVATE Boost::headers)

prox_library(prox_lang lang check compile embed)
target_link_libraries(prox_lang PUBLIC prox_syntax prox_stdlib)
