#include "bindings.hpp"

namespace resqtomo::python {
namespace {

/// The list of settings, from which the types and the references are generated.
py::list describe_fields() {
  using namespace py::literals;
  py::list all;
  for (const app::Field& field : app::fields()) {
    all.append(py::dict("name"_a = field.name, "key"_a = field.key(), "form"_a = field.form,
                        "help"_a = field.help, "default"_a = app::to_text(field.get({})),
                        "keywords"_a = field.keywords, "choices"_a = field.choices));
  }
  return all;
}

}  // namespace

void bind_settings(py::module_& module) { module.def("fields", describe_fields); }

}  // namespace resqtomo::python
