find_package(CLI11 2.1 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
set(weights ${CMAKE_CURRENT_SOURCE_DIR}/src/model/learned/weights/guide-1.bin)
set(embedding ${PROJECT_SOURCE_DIR}/cmake/EmbedWeights.cmake)
add_custom_command(
  OUTPUT guide_1_autogen.cpp
  COMMAND ${CMAKE_COMMAND} -DWEIGHTS=${weights} -DNAME=guide_1_weights -DOUTPUT=guide_1_autogen.cpp -P ${embedding}
  DEPENDS ${weights} ${embedding})
resqtomo_library(app ${sources} guide_1_autogen.cpp)
# Highway includes the kernels' source once for each instruction set. They rely on unrolling, so they are optimised
# in a debugging build too.
set_source_files_properties(src/model/learned/kernels.cpp guide_1_autogen.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-O2;-Wno-overlength-strings")
target_include_directories(resqtomo_app PRIVATE src)
target_compile_definitions(resqtomo_app PUBLIC RESQTOMO_VERSION="${PROJECT_VERSION}")
target_link_libraries(
  resqtomo_app
  PUBLIC resqtomo::datasets resqtomo::projectors resqtomo::solver OpenMP::OpenMP_CXX
  PRIVATE hwy::hwy nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)

add_executable(
  resqtomo
  cli/batch.cpp
  cli/command.cpp
  cli/console.cpp
  cli/demo.cpp
  cli/info.cpp
  cli/main.cpp
  cli/merge.cpp
  cli/mpi_team.cpp
  cli/project.cpp
  cli/reconstruct.cpp
  cli/simulate.cpp
  cli/solve.cpp
  cli/sweep.cpp)
resqtomo_configure(resqtomo)
target_link_libraries(resqtomo PRIVATE resqtomo::app CLI11::CLI11)
if(NOT RESQTOMO_SANITIZE) # The sanitizers replace `new` themselves.
  target_sources(resqtomo PRIVATE cli/large_arrays.cpp)
endif()

if(RESQTOMO_USE_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(RESQTOMO_USE_MPI AND MPI_C_FOUND)
  target_link_libraries(resqtomo PRIVATE MPI::MPI_C)
  set_source_files_properties(cli/mpi_team.cpp PROPERTIES COMPILE_DEFINITIONS
                                                          "RESQTOMO_WITH_MPI;OMPI_SKIP_MPICXX;MPICH_SKIP_MPICXX")
endif()
