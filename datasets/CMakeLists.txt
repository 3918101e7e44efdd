find_package(fmt 9 REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(TIFF REQUIRED)
find_package(ITK 5 REQUIRED COMPONENTS ITKIOPNG ITKMetaIO ITKNIFTI ITKNrrdIO)
find_package(ZLIB REQUIRED)

# ITK's headers bring their own Eigen, so only the files that need them ever see them.
add_library(resqtomo_itk OBJECT src/itk/meta_image.cpp src/itk/nifti.cpp src/itk/nrrd.cpp src/itk/picture.cpp)
resqtomo_configure(resqtomo_itk)
target_include_directories(resqtomo_itk PRIVATE include src)
target_include_directories(resqtomo_itk SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  target_compile_options(resqtomo_itk PRIVATE -include ${PROJECT_SOURCE_DIR}/cmake/itk_for_clang.hpp)
endif()

resqtomo_library(
  datasets
  src/angles.cpp
  src/array_file.cpp
  src/axes.cpp
  src/binary_file.cpp
  src/file_series.cpp
  src/frame_stack.cpp
  src/hdf5/angle_search.cpp
  src/hdf5/array.cpp
  src/hdf5/contents.cpp
  src/hdf5/data_exchange.cpp
  src/hdf5/emd.cpp
  src/hdf5/file.cpp
  src/hdf5/nexus.cpp
  src/hdf5/scan_reader.cpp
  src/hdf5/storage.cpp
  src/hdf5/writer.cpp
  src/journal.cpp
  src/matrix_market.cpp
  src/number_list.cpp
  src/numbered_names.cpp
  src/pending_file.cpp
  src/phantom.cpp
  src/raw/array.cpp
  src/raw/mrc.cpp
  src/raw/writer.cpp
  src/samples.cpp
  src/scan.cpp
  src/simulate.cpp
  src/slice_encoder.cpp
  src/staging.cpp
  src/text.cpp
  src/tiff/description.cpp
  src/tiff/reader.cpp
  src/tiff/writer.cpp
  src/volume_writer.cpp
  $<TARGET_OBJECTS:resqtomo_itk>)
target_include_directories(resqtomo_datasets PRIVATE src)
target_link_libraries(
  resqtomo_datasets
  PUBLIC fmt::fmt
  PRIVATE HDF5::HDF5 TIFF::TIFF ZLIB::ZLIB OpenMP::OpenMP_CXX
          ITKIOPNG ITKIOImageBase ITKCommon ITKMetaIO ITKNrrdIO ITKniftiio)
