# libFuzzer targets for the parsers that are our own; `scripts/fuzz` builds and runs them. Other builds only
# compile them, so that they keep up with the code.
foreach(name headers settings tables text)
  if(RESQTOMO_SANITIZE MATCHES fuzzer)
    add_executable(fuzz_${name} ${name}.cpp)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${name}.cpp)
  endif()
  resqtomo_configure(fuzz_${name})
  target_include_directories(fuzz_${name} PRIVATE .. ../../app/src ../../datasets/src)
  target_link_libraries(fuzz_${name} PRIVATE resqtomo::app)
endforeach()
