# Only libraries that are quick to load are linked, since every run pays for them.
find_package(ZLIB REQUIRED)
find_package(PNG REQUIRED)
find_package(EXPAT REQUIRED)
find_path(PROX_FAST_FLOAT_INCLUDE fast_float/fast_float.h REQUIRED)
find_library(PROX_DEFLATE deflate REQUIRED)
find_library(PROX_MINIZIP minizip REQUIRED)
find_library(PROX_UTF8PROC utf8proc REQUIRED)

# matio brings HDF5 and its dozens of libraries, so it is opened at first use, by the name of the
# version whose header we compile against.
find_library(PROX_MATIO matio REQUIRED)
file(REAL_PATH ${PROX_MATIO} matio_file)
cmake_path(GET matio_file FILENAME matio_name)
string(REGEX REPLACE "(\\.so\\.[0-9]+).*" "\\1" matio_name ${matio_name})
set_source_files_properties(data/formats/mat.cpp PROPERTIES COMPILE_DEFINITIONS PROX_MATIO="${matio_name}")
find_path(PROX_HDF5_INCLUDE hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)

target_include_directories(prox_stdlib SYSTEM PRIVATE ${PROX_FAST_FLOAT_INCLUDE} ${PROX_HDF5_INCLUDE})
target_link_libraries(prox_stdlib PRIVATE ZLIB::ZLIB PNG::PNG EXPAT::EXPAT ${PROX_MINIZIP} ${PROX_UTF8PROC}
                                          ${PROX_DEFLATE} ${CMAKE_DL_LIBS})
