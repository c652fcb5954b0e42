lissos_find_package(Catch2 catch2)

add_library(lissos_test_main OBJECT main.cpp)
target_link_libraries(lissos_test_main PUBLIC Catch2::Catch2 lissos_dependencies)
target_compile_definitions(lissos_test_main PUBLIC LISSOS_CATCH_VERSION=${Catch2_VERSION_MAJOR})
target_compile_options(lissos_test_main PRIVATE -O0)
target_compile_definitions(lissos_test_main PRIVATE LISSOS_TEST_CACHE="${PROJECT_BINARY_DIR}/test-cache")

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS */*.cpp)
add_executable(lissos_tests ${test_sources})
target_link_libraries(lissos_tests PRIVATE lissos_test_main lissos_core)
# The work is done in the library; optimizing the tests themselves would only slow the build.
target_compile_options(lissos_tests PRIVATE -O0)
target_compile_definitions(lissos_tests PRIVATE
  LISSOS_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LISSOS_BINARY_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
if(TARGET lissos_command)
  add_dependencies(lissos_tests lissos_command)
endif()

include(Catch)
if(LISSOS_SANITIZE OR NOT LISSOS_SLOW_TESTS)
  set(selection TEST_SPEC "~[slow]~[.]")
endif()
catch_discover_tests(lissos_tests ${selection} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped:")

# Each C example checks its own answer and exits with 0 only if it is right.
file(GLOB c_examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/examples/*.c)
foreach(source ${c_examples})
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE lissos m)
  add_test(NAME "C example ${name}" COMMAND example_${name})
  set_tests_properties("C example ${name}" PROPERTIES ENVIRONMENT "LISSOS_CACHE=${PROJECT_BINARY_DIR}/test-cache")
endforeach()

if(TARGET lissos_mpi AND NOT LISSOS_SANITIZE)
  add_executable(example_communicator ${PROJECT_SOURCE_DIR}/docs/examples/mpi/communicator.c)
  target_link_libraries(example_communicator PRIVATE lissos MPI::MPI_C m)
  add_test(NAME "C example communicator" COMMAND mpirun --allow-run-as-root --oversubscribe
           --mca pml ob1 --mca btl self,vader -n 4 $<TARGET_FILE:example_communicator>)
endif()

# Debian keeps its three builds of OpenBLAS side by side.
get_filename_component(blas_folder ${LISSOS_LIB_openblas} DIRECTORY)
foreach(kind serial openmp)
  if(EXISTS ${blas_folder}/openblas-${kind}/libopenblas.so.0 AND NOT LISSOS_SANITIZE)
    add_test(NAME "the ${kind} build of OpenBLAS" COMMAND lissos_tests "[openblas]")
    set_tests_properties("the ${kind} build of OpenBLAS" PROPERTIES ENVIRONMENT
                         LD_LIBRARY_PATH=${blas_folder}/openblas-${kind})
  endif()
endforeach()

# A build for AVX-512, as -march=native may give, must keep the vector kernels. Their source asserts that.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64 AND NOT LISSOS_SANITIZE)
  add_test(NAME "a build for AVX-512 keeps the vector kernels"
           COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -march=icelake-server -fsyntax-only -I${PROJECT_SOURCE_DIR}
                   -idirafter ${LISSOS_INCLUDE_highway} ${PROJECT_SOURCE_DIR}/interp/linalg/vector_kernels.cpp)
endif()

# tools/fuzz links it; here it is only kept compiling.
add_library(lissos_fuzz_entry OBJECT fuzz_readers.cpp)
target_link_libraries(lissos_fuzz_entry PRIVATE lissos_dependencies)
target_compile_options(lissos_fuzz_entry PRIVATE -O0)
