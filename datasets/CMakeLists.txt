find_package(fmt 9 REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(TIFF REQUIRED)
find_package(ITK 5 REQUIRED COMPONENTS ITKIOPNG)

# ITK's headers bring their own Eigen, so only the files that need them ever see them.
add_library(resqtomo_itk OBJECT src/itk/picture.cpp)
resqtomo_configure(resqtomo_itk)
target_include_directories(resqtomo_itk PRIVATE include src)
target_include_directories(resqtomo_itk SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})

resqtomo_library(
  datasets
  src/angles.cpp
  src/axes.cpp
  src/file_series.cpp
  src/frame_stack.cpp
  src/hdf5/array.cpp
  src/hdf5/data_exchange.cpp
  src/hdf5/file.cpp
  src/hdf5/scan_reader.cpp
  src/hdf5/writer.cpp
  src/matrix_market.cpp
  src/number_list.cpp
  src/pending_file.cpp
  src/phantom.cpp
  src/samples.cpp
  src/scan.cpp
  src/simulate.cpp
  src/text.cpp
  src/tiff/reader.cpp
  src/volume_writer.cpp
  $<TARGET_OBJECTS:resqtomo_itk>)
target_include_directories(resqtomo_datasets PRIVATE src)
target_link_libraries(resqtomo_datasets PUBLIC fmt::fmt PRIVATE HDF5::HDF5 TIFF::TIFF ITKIOPNG ITKIOImageBase ITKCommon
                                                                OpenMP::OpenMP_CXX)
