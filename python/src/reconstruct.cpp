#include <list>
#include <numeric>

#include "bindings.hpp"
#include "resqtomo/app/report.hpp"
#include "resqtomo/app/stream.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::python {
namespace {

using Frames = std::optional<py::buffer>;

app::Settings settings_from(const std::string& config, const std::map<std::string, std::string>& texts) {
  app::Settings settings;
  if (!config.empty()) app::load_settings(settings, config);
  for (const auto& [name, text] : texts) app::field(name).set(settings, text);
  settings.sinogram.clear();
  return settings;
}

/// `allocate(slices, size)` gives the array for the volume. Returns the report.
std::string reconstruct(const py::buffer& views, std::optional<double> integer_limit, const Frames& flats,
                        const Frames& darks, const py::buffer& angles_radians, const std::string& config,
                        const std::map<std::string, std::string>& texts, const py::function& allocate,
                        const std::optional<py::function>& observer) {
  const auto start = std::chrono::steady_clock::now();
  const app::Settings settings = settings_from(config, texts);
  std::list<Buffer<const float>> held;
  const auto borrow = [&](const Frames& array) -> datasets::Stack {
    if (!array) return nullptr;
    const Buffer<const float>& buffer = held.emplace_back(*array);
    return datasets::stack_over({{buffer.extent(0), buffer.extent(1), buffer.extent(2)}, integer_limit},
                                buffer.values());
  };
  datasets::Scan scan{
      .format = "array", .views = borrow(views), .flats = borrow(flats), .darks = borrow(darks)};
  scan.angles_radians = datasets::resolve_angles({Buffer<const double>(angles_radians).copy(), {}, "angles"},
                                                 datasets::AngleUnit::radians, scan.assumptions);
  std::optional<Buffer<float>> volume;

  const WithoutGil released;
  Interrupts interrupts;
  const app::Input input = app::diagnosed(std::move(scan), settings, [&] { interrupts.check(); });
  const auto slices = std::ssize(app::chosen_slices(input, settings));
  const app::Schedule first = app::make_schedule(input, settings, 1, slices);
  app::Survey survey = app::survey(input, settings, first.parallelism());
  survey.tuning = app::tune(input, survey, settings, first.threads, [&] { interrupts.check(); });
  const app::Reconstructor reconstructor(app::make_plan(input, survey, settings));
  app::Report report{
      .input = {}, .output = {}, .plan = reconstructor.plan(), .assumptions = input.assumptions()};
  const Index size = report.plan.size;
  report.slices.resize(slices);
  {
    const py::gil_scoped_acquire gil;
    volume.emplace(allocate(slices, size));
  }

  app::SliceSink sink{.finished =
                          [&](app::FinishedSlice slice) {
                            std::ranges::copy(slice.image, &volume->values()[slice.position * size * size]);
                            report.slices[slice.position] = std::move(slice.summary);
                          },
                      .tick = [&] { interrupts.check(); }};
  if (observer) {
    sink.iterated = [&](Index row, const solver::Iterate<float>& iterate) {
      const std::vector<float> image = reconstructor.to_image(iterate.x);
      const py::gil_scoped_acquire gil;
      const bool stop =
          (*observer)(row, iterate.iteration, iterate.objective, iterate.kkt_residual, copy_of(image))
              .cast<bool>();
      return stop ? solver::Action::stop : solver::Action::proceed;
    };
  }
  std::vector<Index> positions(slices);
  std::iota(positions.begin(), positions.end(), 0);
  app::stream_slices(input, reconstructor, positions,
                     app::make_schedule(input, settings, report.plan.grid, slices), sink,
                     std::move(survey.samples));
  report.enforce_strict();
  report.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return app::to_json(report);
}

}  // namespace

void bind_reconstruct(py::module_& module) { module.def("reconstruct", reconstruct); }

}  // namespace resqtomo::python
