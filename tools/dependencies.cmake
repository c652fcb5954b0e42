# Finds the libraries and gathers them in the target lissos_dependencies.

function(lissos_require found package)
  if(NOT ${found})
    message(FATAL_ERROR "Lissos needs what Debian calls ${package}. tools/quickstart installs all that is missing.")
  endif()
endfunction()

macro(lissos_find_package name package)
  find_package(${name} QUIET)
  lissos_require(${name}_FOUND ${package})
endmacro()

macro(lissos_find_library name package)
  find_library(LISSOS_LIB_${name} ${name})
  lissos_require(LISSOS_LIB_${name} ${package})
  target_link_libraries(lissos_dependencies INTERFACE ${LISSOS_LIB_${name}})
endmacro()

# The further arguments are the folders below an include folder in which systems keep the header.
macro(lissos_find_header name header package)
  find_path(LISSOS_INCLUDE_${name} ${header} PATH_SUFFIXES ${ARGN})
  lissos_require(LISSOS_INCLUDE_${name} ${package})
  target_include_directories(lissos_dependencies SYSTEM INTERFACE ${LISSOS_INCLUDE_${name}})
endmacro()

add_library(lissos_dependencies INTERFACE)

# An active conda environment comes first. Homebrew keeps OpenBLAS apart from its other packages.
if(DEFINED ENV{CONDA_PREFIX} AND EXISTS $ENV{CONDA_PREFIX}/include/hwy)
  list(APPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
endif()
if(APPLE)
  list(APPEND CMAKE_PREFIX_PATH /opt/homebrew/opt/openblas /usr/local/opt/openblas)
endif()

lissos_find_package(Eigen3 libeigen3-dev)
lissos_find_package(TBB libtbb-dev)
lissos_find_package(fmt libfmt-dev)
lissos_find_package(nlohmann_json nlohmann-json3-dev)
lissos_find_package(ZLIB zlib1g-dev)
# Only the headers of Boost and Highway are used.
lissos_find_header(boost boost/multiprecision/gmp.hpp libboost-dev)
lissos_find_header(highway hwy/highway.h libhwy-dev)
lissos_find_package(CLI11 libcli11-dev)
lissos_find_library(openblas libopenblas-dev)
# Other packages have a cblas.h too. OpenBLAS's lies beside this header.
lissos_find_header(openblas openblas_config.h libopenblas-dev openblas)
lissos_find_header(lapacke lapacke.h liblapacke-dev openblas lapacke)
# Most builds of OpenBLAS hold LAPACKE, but Debian's does not.
include(CheckLibraryExists)
check_library_exists(${LISSOS_LIB_openblas} LAPACKE_dsyevd "" LISSOS_OPENBLAS_HAS_LAPACKE)
if(NOT LISSOS_OPENBLAS_HAS_LAPACKE)
  lissos_find_library(lapacke liblapacke-dev)
endif()
lissos_find_header(fftw fftw3.h libfftw3-dev)
# The lock on FFTW's planner is in its threads libraries. Their OpenMP versions have none.
foreach(precision fftw3 fftw3l)
  lissos_find_library(${precision}_threads libfftw3-dev)
  lissos_find_library(${precision} libfftw3-dev)
endforeach()
lissos_find_header(mpfr mpfr.h libmpfr-dev)
lissos_find_header(gmp gmp.h libgmp-dev)
lissos_find_library(mpfr libmpfr-dev)
lissos_find_library(gmp libgmp-dev)
lissos_find_header(suitesparse cholmod.h libsuitesparse-dev suitesparse)
lissos_find_library(cholmod libsuitesparse-dev)
lissos_find_library(amd libsuitesparse-dev)
lissos_find_library(umfpack libsuitesparse-dev)
target_link_libraries(lissos_dependencies INTERFACE ${CMAKE_DL_LIBS})
lissos_find_header(nlopt nlopt.h libnlopt-dev)
lissos_find_library(nlopt libnlopt-dev)
lissos_find_header(bliss bliss/bliss_C.h libbliss-dev)
lissos_find_library(bliss libbliss-dev)

target_include_directories(lissos_dependencies INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(lissos_dependencies INTERFACE LISSOS_VERSION="${PROJECT_VERSION}")
target_link_libraries(lissos_dependencies INTERFACE
  Eigen3::Eigen TBB::tbb fmt::fmt nlohmann_json::nlohmann_json ZLIB::ZLIB)
