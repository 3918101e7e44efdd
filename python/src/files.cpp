// Scans and volumes in files.
#include "bindings.hpp"
#include "resqtomo/app/preparation.hpp"
#include "resqtomo/app/stored_volume.hpp"
#include "resqtomo/datasets/picture.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::python {
namespace {

/// pybind11 cannot hold a pointer to a constant.
struct HeldStack {
  datasets::Stack stack;
};

std::optional<HeldStack> held(const datasets::Stack& stack) {
  return stack ? std::optional(HeldStack{stack}) : std::nullopt;
}

void bind_stack(py::module_& module) {
  py::class_<HeldStack>(module, "Stack")
      .def_property_readonly("shape",
                             [](const HeldStack& self) {
                               const datasets::Shape& shape = self.stack->shape();
                               return std::tuple(shape.frames, shape.rows, shape.columns);
                             })
      .def("read", [](const HeldStack& self, Index first_frame, Index first_row, const py::buffer& target) {
        const Buffer<float> out(target);
        const WithoutGil released;
        self.stack->read({first_frame, out.extent(0)}, {first_row, out.extent(1)}, out.values());
      });
}

struct OpenScan : app::Input {
  std::optional<double> pixel_size_m;
};

/// It throws Python's own exception, and so never returns true.
class UntilInterrupted final : public app::Watcher {
 public:
  [[nodiscard]] bool cancelled() const override {
    interrupts_.check();
    return false;
  }

 private:
  mutable Interrupts interrupts_;
};

py::list readable(const app::Notes& notes) {
  py::list texts;
  for (const app::Note& note : notes) texts.append(python_text(note.text));
  return texts;
}

std::vector<std::string> storable_names(const datasets::Members& members) {
  std::vector<std::string> names = members.names;
  for (std::string& name : names) name = datasets::to_storable(name);
  return names;
}

void bind_scan(py::module_& module) {
  py::class_<OpenScan>(module, "Scan")
      .def(py::init([](const std::string& path, const Texts& texts) {
        app::Settings settings = app::make_settings({}, texts);
        settings.quick = false;
        const WithoutGil released;
        UntilInterrupted watcher;
        const app::Input input = app::Preparation(path, settings).diagnosed(watcher);
        return OpenScan{input, settings.pixel_size_m ? settings.pixel_size_m : input.scan().pixel_size_m};
      }))
      .def_property_readonly("views", [](const OpenScan& self) { return held(self.scan().views); })
      .def_property_readonly("flats", [](const OpenScan& self) { return held(self.scan().flats); })
      .def_property_readonly("darks", [](const OpenScan& self) { return held(self.scan().darks); })
      .def_property_readonly("angles", [](const OpenScan& self) { return self.scan().angles_radians; })
      .def_property_readonly("kind", [](const OpenScan& self) { return to_string(self.kind()); })
      .def_property_readonly("pixel_size_m", [](const OpenScan& self) { return self.pixel_size_m; })
      .def_property_readonly("format", [](const OpenScan& self) { return self.scan().format; })
      .def_property_readonly("members",
                             [](const OpenScan& self) { return storable_names(self.scan().members); })
      .def_property_readonly("assumptions", [](const OpenScan& self) { return readable(self.notes()); })
      .def_property_readonly("warnings",
                             [](const OpenScan& self) { return readable(self.notes().warnings()); })
      .def_property_readonly(
          "corrected_shape",
          [](const OpenScan& self) { return std::tuple(self.views(), self.rows(), self.columns()); })
      .def("read_sinogram", [](const OpenScan& self, Index row, const py::buffer& target) {
        const Buffer<float> out(target);
        const WithoutGil released;
        std::ranges::copy(self.read_moved_back(row).values, out.values().begin());
      });
}

}  // namespace

void bind_files(py::module_& module) {
  bind_stack(module);
  bind_scan(module);
  module.def("open_volume", [](const std::string& path) {
    const WithoutGil released;
    const app::StoredVolume volume = app::open_volume(path);
    return std::pair(HeldStack{volume.slices}, storable_names(volume.members));
  });
  module.def(
      "member_outputs", [](const std::string& path, bool are_channels, std::vector<std::string> names) {
        using Kind = datasets::Members::Kind;
        py::list outputs;
        for (const std::string output :
             datasets::member_outputs(path, {are_channels ? Kind::channels : Kind::frames, std::move(names)}))
          outputs.append(py::bytes(output));
        return outputs;
      });
  module.def("write_png", [](const std::string& path, const py::buffer& array) {
    const Buffer<const float> image(array);
    datasets::write_png(path, image.values(), image.extent(1), datasets::automatic_window(image.values()));
  });
}

}  // namespace resqtomo::python
