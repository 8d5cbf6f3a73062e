# What `cmake --install` and CPack deliver. The wheel has its own rules, in lang/embed/python.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME prox)
set(lang ${PROJECT_SOURCE_DIR}/lang)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/prox)
set(doc_folder ${CMAKE_INSTALL_DATAROOTDIR}/doc/prox)

# Installed files go on naming the folder of the OpenMP build of OpenBLAS, which the loader would not choose.
# They are linked so at once: else CMake pads the path with an empty entry, which means the working directory.
foreach(target prox prox_shared prox-mpi)
  if(TARGET ${target})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
  endif()
endforeach()

install(TARGETS prox_syntax EXPORT prox INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${lang}/syntax/include/ TYPE INCLUDE)
# Debian looks for all the terms in this one file.
set(terms ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/NOTICES)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${terms})
file(READ ${PROJECT_SOURCE_DIR}/LICENSE licence)
file(READ ${PROJECT_SOURCE_DIR}/NOTICES notices)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/copyright "${licence}\n\n${notices}")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/copyright DESTINATION ${doc_folder})
# Neither library needs another package, so the targets are all that find_package has to read.
install(EXPORT prox NAMESPACE prox:: DESTINATION ${config_folder} FILE prox-config.cmake)
# Before version 1, a minor version may change the interface, as the name of the shared library says too.
write_basic_package_version_file(prox-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/prox-config-version.cmake DESTINATION ${config_folder})

if(TARGET prox_shared)
  install(TARGETS prox_shared EXPORT prox INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY ${lang}/embed/include/ TYPE INCLUDE)
  file(RELATIVE_PATH headers_from_libraries ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(prox.pc.in prox.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/prox.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

# Installs what the command prints for the words that follow, as a path under share/.
function(prox_install_printed path)
  set(printed ${CMAKE_CURRENT_BINARY_DIR}/printed/${path})
  cmake_path(GET printed PARENT_PATH folder)
  file(MAKE_DIRECTORY ${folder})
  install(CODE "execute_process(COMMAND [[$<TARGET_FILE:prox>]] ${ARGN} OUTPUT_FILE [[${printed}]]
                                COMMAND_ERROR_IS_FATAL ANY)")
  cmake_path(GET path PARENT_PATH folder)
  install(FILES ${printed} DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/${folder})
endfunction()

if(TARGET prox)
  install(TARGETS prox)
  prox_install_printed(man/man1/prox.1 manual)
  prox_install_printed(bash-completion/completions/prox completion bash)
  prox_install_printed(fish/vendor_completions.d/prox.fish completion fish)
  install(FILES _prox DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/zsh/site-functions)
  install(DIRECTORY ${lang}/editors/vim ${lang}/editors/textmate DESTINATION ${CMAKE_INSTALL_DATADIR}/prox)
  set(manual ${CMAKE_CURRENT_BINARY_DIR}/manual)
  install(CODE "set(source [[${PROJECT_SOURCE_DIR}/docs]])\nset(staged [[${manual}]])")
  install(SCRIPT manual.cmake)
  install(DIRECTORY ${manual}/ ${PROJECT_SOURCE_DIR}/docs/figures ${PROJECT_SOURCE_DIR}/examples
          DESTINATION ${doc_folder})
  if(PROJECT_IS_TOP_LEVEL)
    include(debian.cmake)
  endif()
endif()

# A component of its own, which the Debian package leaves out so as not to depend on MPI.
if(TARGET prox-mpi)
  install(TARGETS prox-mpi COMPONENT mpi OPTIONAL)
endif()
