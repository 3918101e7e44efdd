// The private half of the Python package. It takes only buffers that already fit, so it does not depend on
// the version of NumPy; the modules in ../resqtomo convert, check and document.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <map>
#include <span>
#include <stdexcept>
#include <type_traits>

#include "process.hpp"
#include "resqtomo/app/settings.hpp"

namespace resqtomo::python {

namespace py = pybind11;
using Index = std::int64_t;

/// The values of a C-contiguous array of `T`. Create and destroy it with the GIL; use it without.
template <typename T>
class Buffer {
 public:
  explicit Buffer(const py::buffer& array) : info_(array.request(!std::is_const_v<T>)) {
    const bool is_real = info_.format == "f" || info_.format == "d";
    if (info_.itemsize != sizeof(T) || is_real != std::is_floating_point_v<T> ||
        PyBuffer_IsContiguous(info_.view(), 'C') == 0) {
      throw std::invalid_argument("an array is not contiguous, or is of another type");
    }
  }

  [[nodiscard]] std::span<T> values() const {
    return {static_cast<T*>(info_.ptr), static_cast<std::size_t>(info_.size)};
  }
  [[nodiscard]] std::vector<std::remove_const_t<T>> copy() const {
    return {values().begin(), values().end()};
  }
  [[nodiscard]] Index extent(std::size_t axis) const { return info_.shape.at(axis); }

 private:
  py::buffer_info info_;
};

/// A copy that Python may keep, for `numpy.frombuffer`.
template <typename Values>
py::bytearray copy_of(const Values& values) {
  const auto bytes = std::as_bytes(std::span(values));
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

using Texts = app::SettingTexts;

/// A message in Python's terms: settings are keywords, and arrays are no files.
std::string with_keywords(const app::Message& message);

/// The same as a string of Python's. A file's name in it need not be UTF-8.
py::str python_text(const app::Message& message);

void bind_files(py::module_& module);
void bind_settings(py::module_& module);
void bind_reconstruct(py::module_& module);
void bind_solve(py::module_& module);

}  // namespace resqtomo::python
