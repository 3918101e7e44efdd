find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS src/files.cpp src/module.cpp src/process.cpp src/reconstruct.cpp src/settings.cpp
                    src/solve.cpp src/wording.cpp)
resqtomo_configure(_core)
# The wheel has a C++ runtime of its own, so the module shares no state of pybind11 with any other.
target_compile_definitions(_core PRIVATE PYBIND11_COMPILER_TYPE="_resqtomo")
# gcc 14 takes an optional release of the GIL for uninitialised.
target_compile_options(_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
target_link_libraries(_core PRIVATE resqtomo::app OpenMP::OpenMP_CXX)

if(SKBUILD)
  install(TARGETS _core resqtomo DESTINATION resqtomo COMPONENT python)
  return()
endif()

# The tests import the package from the build folder.
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/resqtomo)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/resqtomo)
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/resqtomo ${CMAKE_CURRENT_BINARY_DIR}/resqtomo/resqtomo SYMBOLIC)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} resqtomo/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${CMAKE_CURRENT_BINARY_DIR}/${module} SYMBOLIC)
endforeach()
