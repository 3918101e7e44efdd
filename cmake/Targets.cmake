# The compiler settings that every target of the project shares.

# For the kernels that rely on unrolling. Under a sanitizer, -O2 takes several times as long to compile them.
set(RESQTOMO_KERNEL_OPTIMIZATION -O2)
if(RESQTOMO_SANITIZE)
  set(RESQTOMO_KERNEL_OPTIMIZATION -O1)
  add_compile_options(-fsanitize=${RESQTOMO_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${RESQTOMO_SANITIZE})
endif()

function(resqtomo_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # Nothing reads errno or traps on a floating-point exception, and both keep loops from vectorising.
  # Unlike -ffast-math these change no value: NaN and infinity keep their meaning.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-trapping-math)
  # A project that fetches this one may set no build type, and the kernels are of no use unoptimised.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O3$<SEMICOLON>-DNDEBUG>)
  if(CMAKE_UNITY_BUILD) # A batch includes its sources, so gcc takes them for headers.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64") # The kernels keep vectors in structs, which SVE forbids.
    target_compile_definitions(${target} PRIVATE "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  endif()
  if(RESQTOMO_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

# A static library `resqtomo::<name>` whose public headers are in ./include.
function(resqtomo_library name)
  add_library(resqtomo_${name} STATIC ${ARGN})
  add_library(resqtomo::${name} ALIAS resqtomo_${name})
  set_target_properties(resqtomo_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(resqtomo_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                     $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  resqtomo_configure(resqtomo_${name})
endfunction()
