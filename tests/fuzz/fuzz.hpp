// What the fuzz targets share. A parser may refuse its input, and must do nothing worse.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

/// Each target defines this.
void fuzz(const std::string& bytes);

template <typename Parse>
void attempt(Parse parse) {
  try {
    parse();
  } catch (const std::invalid_argument&) {
  }
}

// NOLINTNEXTLINE(misc-definitions-in-headers): each target is one source file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
