find_package(hwy 1.0 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(RESQTOMO_FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3f)

resqtomo_library(
  projectors
  src/coverage.cpp
  src/fbp.cpp
  src/fft.cpp
  src/fourier.cpp
  src/fourier_kernels.cpp
  src/geometry.cpp
  src/instruction_sets.cpp
  src/joseph.cpp
  src/joseph_kernels.cpp
  src/joseph_reference.cpp
  src/lane_fft.cpp
  src/lane_kernels.cpp
  src/line_fft.cpp
  src/normal_inverse.cpp
  src/projector.cpp)
# Highway includes a kernel's source once for each instruction set, by name.
target_include_directories(resqtomo_projectors PRIVATE src)
set_source_files_properties(src/fourier_kernels.cpp src/joseph_kernels.cpp src/lane_kernels.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The butterflies rely on unrolling, so they are optimised in a debugging build too. Their vectors never leave the file.
set_source_files_properties(src/lane_kernels.cpp PROPERTIES COMPILE_OPTIONS "${RESQTOMO_KERNEL_OPTIMIZATION};-Wno-psabi")
target_link_libraries(resqtomo_projectors PRIVATE hwy::hwy PkgConfig::RESQTOMO_FFTW OpenMP::OpenMP_CXX)
