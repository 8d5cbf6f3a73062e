find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy REQUIRED)
# Debian prefers its pthread build of OpenBLAS, whose pool would fight OpenMP's for the cores.
find_library(PROX_OPENBLAS openblas REQUIRED
             HINTS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp)

prox_library(prox_solver solver .)
target_compile_definitions(prox_solver PUBLIC EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE)
target_link_libraries(prox_solver PUBLIC fmt::fmt Eigen3::Eigen OpenMP::OpenMP_CXX
                                  PRIVATE hwy::hwy ${PROX_OPENBLAS})

# Highway includes each of these once for every instruction set.
file(GLOB vector_sources linalg/*.cpp methods/imaging/*.cpp)
foreach(source IN LISTS vector_sources)
  file(STRINGS ${source} dispatched REGEX "hwy/foreach_target.h")
  if(dispatched)
    set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
endforeach()
