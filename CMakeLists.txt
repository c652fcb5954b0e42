cmake_minimum_required(VERSION 3.22)
project(lissos VERSION 0.1.0 LANGUAGES C CXX DESCRIPTION "Interior-point solver for sum-of-squares programs")

option(LISSOS_TESTS "Build the tests and the C examples" OFF)
option(LISSOS_BENCH "Build the benchmarks" OFF)
option(LISSOS_MPI "Build the module for distributed solves, if MPI and ScaLAPACK are found" ON)
option(LISSOS_WERROR "Treat compiler warnings as errors" OFF)
option(LISSOS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(LISSOS_UNITY "Compile sources in batches: faster from scratch, slower after a small edit" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -DNDEBUG")
# For LISSOS_SANITIZE: keeps Eigen's assertions, and compiles several times as fast as an optimized build.
set(CMAKE_CXX_FLAGS_SANITIZE "-Og -g1")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD ${LISSOS_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

add_compile_options(-Wall -Wextra -Wpedantic)
if(LISSOS_UNITY)
  # GCC takes the sources of a batch for headers, where it warns of unnamed namespaces.
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
endif()
if(LISSOS_WERROR)
  add_compile_options(-Werror)
endif()
if(LISSOS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(tools/dependencies.cmake)

# One object library a layer. Each takes every source in its folders.
function(lissos_layer name)
  list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  if(sources)
    add_library(${name} OBJECT ${sources})
    target_link_libraries(${name} PUBLIC lissos_dependencies)
    target_sources(lissos_layers INTERFACE $<TARGET_OBJECTS:${name}>)
  endif()
endfunction()

add_library(lissos_layers INTERFACE)
lissos_layer(lissos_interp interp)
lissos_layer(lissos_cones cones)
lissos_layer(lissos_method solver/ipm solver/newton solver/iterative solver/run)
lissos_layer(lissos_judge solver/judge)
lissos_layer(lissos_conic solver/conic)
lissos_layer(lissos_sos solver/poly solver/sos solver/proof)
lissos_layer(lissos_algebra solver/algebra solver/reformulation)
lissos_layer(lissos_formats solver/formats)
lissos_layer(lissos_api solver/api)

# No other layer can include solver/judge/notary.hpp, and so none can establish a fact or give a verdict.
target_compile_definitions(lissos_judge PRIVATE LISSOS_JUDGE)

# Highway includes this source once for each instruction set.
set_source_files_properties(interp/linalg/vector_kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# These layers only prepare data, and compile a third faster at -O1.
foreach(layer lissos_conic lissos_sos lissos_algebra lissos_formats lissos_api)
  target_compile_options(${layer} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()

# The tests and benchmarks reach inside through this archive; users get the shared library.
add_library(lissos_core STATIC)
target_link_libraries(lissos_core PRIVATE lissos_layers PUBLIC lissos_dependencies)

add_library(lissos SHARED)
target_link_libraries(lissos PRIVATE lissos_layers lissos_dependencies)
target_include_directories(lissos INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/solver/api>)

# The library loads this module on demand, so it neither needs MPI nor waits for it at start-up.
if(LISSOS_MPI)
  find_package(MPI QUIET COMPONENTS C)
  find_library(LISSOS_LIB_scalapack NAMES scalapack-openmpi scalapack)
endif()
if(LISSOS_MPI AND MPI_C_FOUND AND LISSOS_LIB_scalapack)
  add_library(lissos_mpi MODULE solver/mpi/module.cpp)
  target_include_directories(lissos_mpi PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(lissos_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX LISSOS_VERSION="${PROJECT_VERSION}")
  target_link_libraries(lissos_mpi PRIVATE MPI::MPI_C ${LISSOS_LIB_scalapack})
  add_dependencies(lissos lissos_mpi)
endif()

file(GLOB command_sources CONFIGURE_DEPENDS tools/cli/*.cpp)
if(command_sources)
  add_executable(lissos_command ${command_sources})
  target_include_directories(lissos_command PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(lissos_command PRIVATE lissos CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
  target_compile_options(lissos_command PRIVATE $<$<CONFIG:Release>:-O0>)
  set_target_properties(lissos_command PROPERTIES OUTPUT_NAME lissos)
endif()

include(tools/packaging/install.cmake)

if(LISSOS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LISSOS_BENCH)
  add_subdirectory(bench)
endif()
