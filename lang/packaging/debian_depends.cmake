# Run by CPack. dpkg-shlibdeps cannot see matio, which is opened at first use, and would let any build
# of OpenBLAS stand for the OpenMP one. So the packages that own those two files are named as well.
if(CPACK_GENERATOR STREQUAL "DEB")
  set(owners "")
  foreach(library IN LISTS CPACK_PROX_LIBRARIES)
    file(REAL_PATH ${library} file)
    execute_process(COMMAND dpkg-query --search ${file} OUTPUT_VARIABLE found COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX MATCH "^[^:]+" owner "${found}")
    list(APPEND owners ${owner})
  endforeach()
  list(JOIN owners ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
endif()
