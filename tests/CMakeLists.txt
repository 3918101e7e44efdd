find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# One program for each library, from the sources in the folder of the same name.
function(resqtomo_tests name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_executable(test_${name} ${sources})
  resqtomo_configure(test_${name})
  target_include_directories(test_${name} PRIVATE .)
  target_compile_options(test_${name} PRIVATE -O1) # The work is in the libraries; this halves the build.
  target_link_libraries(test_${name} PRIVATE GTest::gmock GTest::gtest_main rapidcheck OpenMP::OpenMP_CXX ${ARGN})
  gtest_discover_tests(test_${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300 ENVIRONMENT OMP_WAIT_POLICY=passive)
endfunction()

resqtomo_tests(libsolver resqtomo::solver paper_problems)
target_include_directories(test_libsolver PRIVATE ../libsolver/src)
if(NOT RESQTOMO_BUILD_APP)
  # The two libraries alone, as on Arm. The projectors' tests need only the phantoms of the datasets.
  resqtomo_tests(projectors resqtomo::projectors resqtomo::solver)
  target_sources(test_projectors PRIVATE ../datasets/src/simulate/phantom.cpp)
  target_include_directories(test_projectors PRIVATE ../datasets/include)
  target_compile_definitions(test_projectors PRIVATE FMT_HEADER_ONLY)
  return()
endif()
resqtomo_tests(projectors resqtomo::projectors resqtomo::solver resqtomo::datasets)
resqtomo_tests(datasets resqtomo::datasets)
resqtomo_tests(app resqtomo::app)
target_include_directories(test_app PRIVATE ../app/src)

if(RESQTOMO_BUILD_GUI)
  find_package(Qt6 REQUIRED COMPONENTS Test)
  resqtomo_tests(session resqtomo_session Qt6::Test)
  resqtomo_tests(gui resqtomo_gui Qt6::Test)
  target_compile_definitions(test_gui PRIVATE RESQTOMO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_dependencies(test_gui resqtomo)

  add_executable(benchmark_window benchmarks/window.cpp)
  add_executable(screenshots EXCLUDE_FROM_ALL manual/screenshots.cpp)
  add_dependencies(screenshots resqtomo)
  foreach(program benchmark_window screenshots)
    resqtomo_configure(${program})
    target_include_directories(${program} PRIVATE .)
    target_link_libraries(${program} PRIVATE resqtomo_gui Qt6::Test)
  endforeach()
endif()

# The command, driven as a user drives it, and the Python module. NumPy, SciPy, ASTRA and others check them.
file(GLOB python_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} cli/test_*.py python/test_*.py
     release/test_*.py)
if(NOT RESQTOMO_BUILD_PYTHON)
  list(FILTER python_tests EXCLUDE REGEX ^python/)
endif()
foreach(file IN LISTS python_tests)
  string(REGEX REPLACE "(.*)/(.*)\\.py" "\\1.\\2" name ${file})
  add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/build/venv/bin/python -m pytest tests/${file})
  set_tests_properties(
    ${name}
    PROPERTIES COST 100 TIMEOUT 600 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} ENVIRONMENT
               "RESQTOMO_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};PYTHONPATH=${PROJECT_BINARY_DIR}/python;OMP_NUM_THREADS=1")
endforeach()

foreach(example bounded matrix own_term)
  resqtomo_configure(${example})
  add_test(NAME example.${example} COMMAND ${example})
endforeach()

# The programs that were written against each release, with today's libraries.
foreach(source 2f9c865/cpp/bounded 2f9c865/cpp/matrix 94ccce4/cpp/library_calls 94ccce4/cpp/own_term)
  cmake_path(GET source FILENAME program)
  add_executable(release_${program} release/${source}.cpp)
  resqtomo_configure(release_${program})
  target_link_libraries(release_${program} PRIVATE resqtomo::solver resqtomo::projectors)
  add_test(NAME release.${program} COMMAND release_${program})
endforeach()

# The projectors behind a C interface, for the benchmarks that run beside peers in Python.
add_library(benchmark_bridge MODULE benchmarks/bridge.cpp)
resqtomo_configure(benchmark_bridge)
target_link_libraries(benchmark_bridge PRIVATE resqtomo::projectors OpenMP::OpenMP_CXX)
set_target_properties(benchmark_bridge PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

add_executable(benchmark_network benchmarks/network.cpp)
resqtomo_configure(benchmark_network)
target_include_directories(benchmark_network PRIVATE ../app/src)
target_link_libraries(benchmark_network PRIVATE resqtomo::app)

add_subdirectory(fuzz)
