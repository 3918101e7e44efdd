#include "process.hpp"

#include <omp.h>

#include <thread>

namespace resqtomo::python {
namespace {

namespace py = pybind11;
using Clock = std::chrono::steady_clock;
using std::chrono_literals::operator""ms;
using std::chrono_literals::operator""s;

/// The GIL guards it.
struct Calls {
  int running = 0;
  std::optional<std::thread::id> exiting{};  ///< The thread that runs the handlers at exit.
};

Calls& calls() {
  static Calls state;
  return state;
}

void leave_if_exiting() {
  if (!calls().exiting || calls().exiting == std::this_thread::get_id()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw py::error_already_set();
}

void wait_for_calls() {
  calls().exiting = std::this_thread::get_id();
  // A callback that never returns must not hold the exit up for ever.
  for (const auto end = Clock::now() + 30s; calls().running > 0 && Clock::now() < end;) {
    const py::gil_scoped_release released;
    std::this_thread::sleep_for(5ms);
  }
}

}  // namespace

WithoutGil::WithoutGil() {
  leave_if_exiting();
  ++calls().running;
  released_.emplace();
}

WithoutGil::~WithoutGil() {
  released_.reset();
  --calls().running;
}

void Interrupts::check() {
  if (Clock::now() < next_) return;
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  leave_if_exiting();
  next_ = Clock::now() + 100ms;
}

void attend_to_process() {
  py::module_::import("atexit").attr("register")(py::cpp_function(wait_for_calls));
  // A child would wait for ever for OpenMP's idle threads, which it does not inherit. They restart on demand.
  py::module_::import("os").attr("register_at_fork")(
      py::arg("before") = py::cpp_function([] { omp_pause_resource_all(omp_pause_soft); }),
      py::arg("after_in_child") = py::cpp_function([] { calls() = {}; }));
}

}  // namespace resqtomo::python
