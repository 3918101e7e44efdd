find_package(fmt 9 REQUIRED)
find_package(HDF5 1.10 REQUIRED COMPONENTS C)
find_package(TIFF REQUIRED)
find_package(ITK 5 REQUIRED COMPONENTS ITKIOPNG ITKMetaIO ITKNIFTI ITKNrrdIO)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET GLOBAL blosc cfitsio libzstd)
find_package(ZLIB REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB itk_sources CONFIGURE_DEPENDS src/formats/itk/*.cpp)
list(REMOVE_ITEM sources ${itk_sources})

# ITK's headers bring their own Eigen, so only the files that need them ever see them.
add_library(resqtomo_itk OBJECT ${itk_sources})
resqtomo_configure(resqtomo_itk)
target_include_directories(resqtomo_itk PRIVATE include src)
target_include_directories(resqtomo_itk SYSTEM PRIVATE ${ITK_INCLUDE_DIRS})
find_package(Eigen3 REQUIRED NO_MODULE) # Some builds of ITK use this one instead.
target_link_libraries(resqtomo_itk PRIVATE Eigen3::Eigen fmt::fmt)
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  target_compile_options(resqtomo_itk PRIVATE -include ${PROJECT_SOURCE_DIR}/cmake/itk_for_clang.hpp)
endif()

resqtomo_library(datasets ${sources} $<TARGET_OBJECTS:resqtomo_itk>)
target_include_directories(resqtomo_datasets PRIVATE src)
target_compile_definitions(resqtomo_datasets PRIVATE H5_USE_110_API) # Later libraries then serve too.
target_link_libraries(
  resqtomo_datasets
  PUBLIC fmt::fmt
  PRIVATE HDF5::HDF5 TIFF::TIFF ZLIB::ZLIB PkgConfig::CODECS nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX
          ${CMAKE_DL_LIBS}
          ITKIOPNG ITKIOImageBase ITKCommon ITKMetaIO ITKNrrdIO ITKniftiio)
