# Finds the libraries and gathers them in the target lissos_dependencies.

function(lissos_require found package)
  if(NOT ${found})
    message(FATAL_ERROR "Lissos needs the Debian package ${package}. tools/quickstart installs all that is missing.")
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

add_library(lissos_dependencies INTERFACE)

lissos_find_package(Eigen3 libeigen3-dev)
lissos_find_package(TBB libtbb-dev)
lissos_find_package(Boost libboost-dev)
lissos_find_package(fmt libfmt-dev)
lissos_find_package(nlohmann_json nlohmann-json3-dev)
lissos_find_package(ZLIB zlib1g-dev)
# Only the headers of Highway are used.
find_path(LISSOS_HIGHWAY hwy/highway.h)
lissos_require(LISSOS_HIGHWAY libhwy-dev)
target_include_directories(lissos_dependencies SYSTEM INTERFACE ${LISSOS_HIGHWAY})
lissos_find_package(CLI11 libcli11-dev)
lissos_find_library(openblas libopenblas-dev)
lissos_find_library(lapacke liblapacke-dev)
# The lock on FFTW's planner is in its threads libraries. Their OpenMP versions have none.
foreach(precision fftw3 fftw3l)
  lissos_find_library(${precision}_threads libfftw3-dev)
  lissos_find_library(${precision} libfftw3-dev)
endforeach()
lissos_find_library(mpfr libmpfr-dev)
lissos_find_library(gmp libgmp-dev)
lissos_find_library(cholmod libsuitesparse-dev)
lissos_find_library(amd libsuitesparse-dev)
lissos_find_library(umfpack libsuitesparse-dev)
target_link_libraries(lissos_dependencies INTERFACE ${CMAKE_DL_LIBS})
lissos_find_library(nlopt libnlopt-dev)

target_include_directories(lissos_dependencies INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(lissos_dependencies INTERFACE LISSOS_VERSION="${PROJECT_VERSION}")
target_link_libraries(lissos_dependencies INTERFACE
  Eigen3::Eigen TBB::tbb Boost::headers fmt::fmt nlohmann_json::nlohmann_json ZLIB::ZLIB)
