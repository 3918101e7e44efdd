#include <fmt/format.h>
#include <omp.h>

#include <cmath>
#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::cli {
namespace {

using app::Index;
using datasets::InputError;

struct ProjectArguments {
  std::string input;
  std::string output;
  std::string angles = "0:180";
  std::optional<Index> count;
  std::optional<Index> columns;
  std::optional<double> center;
};

/// A volume that is per millimetre or centimetre, per pixel.
datasets::Stack per_pixel(const datasets::Stack& volume, const std::string& name) {
  const datasets::StackInfo& info = volume->info();
  const std::optional<double> length =
      info.units.empty() ? std::nullopt : datasets::metres_per(info.units.substr(2));
  if (!length) return volume;
  if (!info.pixel_size_m)
    throw InputError("{} is in {}, but gives no voxel size; save it per pixel", name, info.units);
  return datasets::rescale(volume, {.factor = *info.pixel_size_m / *length}, name);
}

/// The projections of every slice, as (view, slice, column).
datasets::Stack project(const datasets::FrameStack& volume, const projectors::Projector& projector,
                        const std::string& name) {
  const projectors::Geometry& geometry = projector.geometry();
  const Index slices = volume.shape().frames;
  std::vector<float> sinograms(slices * geometry.samples());
  for (Index slice = 0; slice < slices; ++slice) {
    const std::vector<float> image = volume.read_frame(slice);
    if (const auto bad = std::ranges::find_if(image, [](float value) { return !std::isfinite(value); });
        bad != image.end()) {
      const Index at = bad - image.begin();
      throw InputError("{} is {} at slice {}, row {}, column {}; every pixel must be finite", name, *bad,
                       slice, at / geometry.size(), at % geometry.size());
    }
    projector.forward(image, std::span(sinograms).subspan(slice * geometry.samples(), geometry.samples()));
  }
  return datasets::swap_frames_and_rows(
      datasets::stack_in_memory({slices, geometry.views(), geometry.columns()}, std::move(sinograms)));
}

void run_projection(const Command& command, const ProjectArguments& arguments) {
  app::Settings defaults;
  defaults.projector = projectors::Kind::joseph;
  const app::Settings settings = command.settings(defaults);
  if (settings.threads) omp_set_num_threads(static_cast<int>(*settings.threads));
  app::require_distinct({arguments.output}, {arguments.input, arguments.angles, command.config()});
  const datasets::Stack volume =
      per_pixel(datasets::open_array(arguments.input, settings.request.dataset), arguments.input);
  const auto [slices, rows, size] = volume->shape();
  if (rows != size)
    throw InputError("{} is {} x {}; only square images can be projected, so pad it with zeros",
                     arguments.input, rows, size);

  datasets::Notes notes;
  const std::vector<double> angles =
      datasets::resolve_angles(datasets::angles_from(arguments.angles, arguments.count.value_or(180)),
                               settings.request.angle_unit, notes);
  const auto views = std::ssize(angles);
  if (arguments.count.value_or(views) != views) {
    throw InputError("--count is {}, but there are {} angles in {}; leave --count out",
                     arguments.count.value_or(0), views, arguments.angles);
  }
  const auto projector =
      projectors::make_projector({size, angles, arguments.columns, arguments.center}, settings.projector);
  datasets::write_scan(arguments.output, settings.overwrite,
                       {.format = "projected",
                        .views = project(*volume, *projector, arguments.input),
                        .angles_radians = angles,
                        .pixel_size_m = volume->info().pixel_size_m,
                        .stated_kind = datasets::Kind::attenuation});
  if (settings.quiet) return;
  for (const datasets::Note& note : notes) fmt::print(stderr, "note: {}\n", note.text);
  fmt::print("Wrote {}: {} of {} x {}\n", arguments.output, counted(views, "view"), slices,
             projector->geometry().columns());
}

}  // namespace

void define_project(Command& command) {
  const auto arguments = std::make_shared<ProjectArguments>();
  command.describe("project", "Compute the line integrals of an image or a volume, in pixel lengths");
  command.add({"IMAGE", "", "A square image, or a volume of them", true}, arguments->input);
  command.add({"-o,--output", "FILE", "The projections, as (view, slice, column)", true}, arguments->output);
  command.add({"--angles", "FILE|A:B|A..B", app::field("angles").help + " [0:180]"}, arguments->angles);
  command.add({"--count", "N", "The number of views in a range of angles [180]"}, arguments->count);
  command.add({"--columns", "N", "Detector columns; by default the image's width"}, arguments->columns);
  command.add({"--center", "C", "The axis's column; by default the middle"}, arguments->center);
  command.add_setting("dataset", "The image's path inside an HDF5 file");
  command.add_setting("projector", "auto is the faster for the image's size [joseph]");
  for (const char* name : {"angle-unit", "threads", "overwrite", "quiet"}) command.add_setting(name);
  command.on_run([&command, arguments] { run_projection(command, *arguments); });
}

}  // namespace resqtomo::cli
