#include "bindings.hpp"
#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/projectors/fbp.hpp"

namespace resqtomo::python {
namespace {

using projectors::Projector;

/// The names of projectors and filters are those of the command.
app::Settings with(const char* name, const std::string& text) {
  app::Settings settings;
  app::field(name).set(settings, text);
  return settings;
}

std::unique_ptr<Projector> make(Index size, const py::buffer& angles, Index columns,
                                std::optional<double> center, const std::string& kind, bool disc,
                                const py::buffer& shifts) {
  projectors::Geometry geometry(size, Buffer<const double>(angles).copy(), columns, center,
                                disc ? projectors::Support::disc : projectors::Support::square,
                                Buffer<const double>(shifts).copy());
  datasets::require_usable({geometry.views(), size, std::max(size, columns)}, "the geometry");
  const WithoutGil released;
  return projectors::make_projector(std::move(geometry), with("projector", kind).projector);
}

template <typename Apply>
void apply(const py::buffer& source, const py::buffer& target, Apply function) {
  const Buffer<const float> in(source);
  const Buffer<float> out(target);
  const WithoutGil released;
  function(in.values(), out.values());
}

void bind_projector(py::module_& module) {
  py::class_<Projector>(module, "Projector")
      .def(py::init(&make))
      .def_property_readonly("center", [](const Projector& self) { return self.geometry().center(); })
      .def_property_readonly("name", &Projector::name)
      .def("forward",
           [](const Projector& self, const py::buffer& source, const py::buffer& target) {
             apply(source, target, [&](auto in, auto out) { self.forward(in, out); });
           })
      .def("backward",
           [](const Projector& self, const py::buffer& source, const py::buffer& target) {
             apply(source, target, [&](auto in, auto out) { self.backward(in, out); });
           })
      .def("fbp", [](const Projector& self, const std::string& filter, const py::buffer& source,
                     const py::buffer& target) {
        const projectors::FbpOptions options{with("filter", filter).filter,
                                             with("projector", std::string(self.name())).projector};
        apply(source, target,
              [&](auto in, auto out) { filtered_back_projection(self.geometry(), in, out, options); });
      });
}

void raise(PyObject* type, const app::Message& message) { PyErr_SetObject(type, python_text(message).ptr()); }

}  // namespace
}  // namespace resqtomo::python

PYBIND11_MODULE(_core, module) {
  namespace python = resqtomo::python;
  module.attr("version") = RESQTOMO_VERSION;
  python::attend_to_process();
  python::bind_projector(module);
  python::bind_solve(module);
  python::bind_settings(module);
  python::bind_files(module);
  python::bind_reconstruct(module);
  pybind11::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const resqtomo::datasets::OutputError& error) {
      python::raise(PyExc_OSError, error.message());
    } catch (const resqtomo::datasets::InputError& error) {
      python::raise(PyExc_ValueError, error.message());
    }
  });
}
