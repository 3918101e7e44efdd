find_package(CLI11 2.1 REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(Freetype REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)

find_file(RESQTOMO_FONT DejaVuSans.ttf PATHS ${CMAKE_PREFIX_PATH} /usr/share
          PATH_SUFFIXES fonts fonts/truetype/dejavu fonts/dejavu fonts/dejavu-sans-fonts fonts/TTF NO_CMAKE_FIND_ROOT_PATH REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)

# Adds a source whose function `name` returns the bytes of a file.
function(embed name file)
  set(script ${PROJECT_SOURCE_DIR}/cmake/EmbedFile.cmake)
  add_custom_command(
    OUTPUT ${name}_autogen.cpp
    COMMAND ${CMAKE_COMMAND} -DINPUT=${file} -DNAME=${name} -DOUTPUT=${name}_autogen.cpp -P ${script}
    DEPENDS ${file} ${script})
  set_source_files_properties(${name}_autogen.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS
                                                                                           -Wno-overlength-strings)
  set(sources ${sources} ${name}_autogen.cpp PARENT_SCOPE)
endfunction()
embed(guide_1_weights ${CMAKE_CURRENT_SOURCE_DIR}/src/model/learned/weights/guide-1.bin)
embed(embedded_font ${RESQTOMO_FONT})

resqtomo_library(app ${sources})
# Highway includes the kernels' source once for each instruction set. They rely on unrolling, so they are optimised
# in a debugging build too.
set_source_files_properties(src/model/learned/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                                                     COMPILE_OPTIONS ${RESQTOMO_KERNEL_OPTIMIZATION})
target_include_directories(resqtomo_app PRIVATE src)
target_compile_definitions(resqtomo_app PUBLIC RESQTOMO_VERSION="${PROJECT_VERSION}")
target_link_libraries(
  resqtomo_app
  PUBLIC resqtomo::datasets resqtomo::projectors resqtomo::solver OpenMP::OpenMP_CXX
  PRIVATE Freetype::Freetype hwy::hwy nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus)

add_executable(
  resqtomo
  cli/assess.cpp
  cli/batch.cpp
  cli/batch_table.cpp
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
  cli/stitch.cpp
  cli/sweep.cpp)
resqtomo_configure(resqtomo)
target_link_libraries(resqtomo PRIVATE resqtomo::app CLI11::CLI11)
if(LINUX AND NOT RESQTOMO_SANITIZE) # It is for Linux's allocator. The sanitizers replace `new` themselves.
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
