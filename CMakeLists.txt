cmake_minimum_required(VERSION 3.25)
project(
  ResQTomo
  VERSION 0.1.0
  DESCRIPTION "Bounded iterative tomographic reconstruction on a CPU"
  LANGUAGES C CXX)

option(RESQTOMO_BUILD_PROJECTORS "Build the projectors (needs Highway and FFTW)" ON)
option(RESQTOMO_BUILD_APP "Build the command (needs HDF5 and ITK)" ${PROJECT_IS_TOP_LEVEL})
option(RESQTOMO_BUILD_GUI "Build the window, if the command is built (needs Qt 6)" ON)
option(RESQTOMO_BUILD_TESTS "Build the tests, examples and benchmarks" OFF)
option(RESQTOMO_WERROR "Treat compiler warnings as errors" OFF)
set(RESQTOMO_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

include(GNUInstallDirs)
include(cmake/Targets.cmake)
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_subdirectory(libsolver)
if(RESQTOMO_BUILD_PROJECTORS)
  add_subdirectory(projectors)
endif()
if(RESQTOMO_BUILD_APP)
  add_subdirectory(datasets)
  add_subdirectory(app)
  if(RESQTOMO_BUILD_GUI)
    add_subdirectory(gui)
  endif()
endif()
if(RESQTOMO_BUILD_TESTS)
  enable_testing()
  add_subdirectory(examples/paper)
  add_subdirectory(tests)
endif()
