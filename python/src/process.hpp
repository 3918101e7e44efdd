// What the module owes to Python's process: the GIL, Ctrl-C, fork and exit.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <optional>

namespace resqtomo::python {

/// Releases the GIL for its lifetime. At exit Python waits for these to end, since it would abort a daemon
/// thread that came back later. From then on, that thread gets SystemExit here.
class WithoutGil {
 public:
  WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  std::optional<pybind11::gil_scoped_release> released_;
};

/// Lets Ctrl-C and Python's exit through while the GIL is released. It takes the GIL only now and then, since
/// that may mean waiting.
class Interrupts {
 public:
  void check();

 private:
  std::chrono::steady_clock::time_point next_ = std::chrono::steady_clock::now();
};

/// Registers what must happen before a fork and at exit.
void attend_to_process();

}  // namespace resqtomo::python
