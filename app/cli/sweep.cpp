#include <fmt/format.h>
#include <omp.h>

#include <cmath>
#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/app/contact_sheet.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::cli {
namespace {

using app::Index;
using datasets::InputError;

struct SweepArguments {
  std::string input;
  std::string output;
  std::string centers;
  std::string strengths;
};

/// "A:B:STEP", with B included, or a list with commas.
std::vector<double> sweep_values(const std::string& text) {
  constexpr double kMostValues = 1000;
  const bool range = text.find(':') != std::string::npos;
  std::vector<double> numbers;
  for (const std::string_view part : datasets::split(text, range ? ":" : ","))
    numbers.push_back(datasets::parse_number(part).value_or(NAN));
  if (range && numbers.size() == 2) numbers.push_back(1);
  const double steps = range ? std::floor((numbers[1] - numbers[0]) / numbers[2] + 1e-9) : 0;
  if (!std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }) ||
      (range && numbers.size() > 3) || !(steps >= 0 && steps < kMostValues)) {
    throw InputError("cannot sweep \"{}\"; give up to {} values, as in 290:300:0.5 or 0.5,1,2", text,
                     kMostValues);
  }
  if (!range) return numbers;
  std::vector<double> values(static_cast<std::size_t>(steps) + 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = numbers[0] + static_cast<double>(i) * numbers[2];
  return values;
}

void run_sweep(const Command& command, const SweepArguments& arguments) {
  if (arguments.centers.empty() == arguments.strengths.empty())
    throw InputError("give either --centers or --strengths");
  const bool centers = !arguments.centers.empty();
  const app::Field& swept = app::field(centers ? "center" : "strength");
  const std::vector<double> values = sweep_values(centers ? arguments.centers : arguments.strengths);
  app::Settings settings = command.settings();
  if (!centers && (settings.weight || settings.method == app::Method::fbp ||
                   settings.regularizer == app::Regularizer::none))
    print_warning(
        "--strengths multiplies the automatic weight, so it changes nothing beside --weight, --method fbp or "
        "--regularizer none; leave that out");
  // Back-projection is quick, and shows a wrong axis most plainly.
  if (centers && settings.method == app::Method::automatic) settings.method = app::Method::fbp;
  if (settings.threads) omp_set_num_threads(static_cast<int>(*settings.threads));

  if (centers) settings.center = {};
  settings.report = settings.sinogram = settings.unexplained = settings.uncertainty = {};
  settings.quick = false;
  settings.roi.clear();
  app::Preparation preparation(arguments.input, settings, app::Preparation::Reads::middle_slice);
  app::require_spared({arguments.output, settings.preview}, command.files_named());
  app::require_outputs(arguments.output, settings, {1, 1, 1},
                       app::files_read(preparation.opened().scan(), settings));

  catch_interrupts();
  Console console(true);
  const app::Poll poll = console.poll();
  const app::Reading reading = preparation.diagnosed(console).reading();
  swept.set(settings, app::to_text(values[values.size() / 2]));
  if (centers) settings.tilt_degrees = reading.alignment.rotation_degrees;  // Each centre is the slice's own.
  preparation.change(settings);
  // A stated axis would keep the frames from being turned, and aligned views would be moved to suit it.
  if (centers) preparation.read_as(reading);
  const app::Plan middle = preparation.plan(console);
  const Index row = middle.slices[middle.slices.size() / 2];

  app::SliceRows rows;
  std::vector<std::vector<float>> images;
  std::vector<std::string> labels;
  datasets::Provenance provenance{"ResQTomo " RESQTOMO_VERSION, app::to_toml(settings), {}};
  app::Plan plan;
  for (const double value : values) {
    if (centers) {
      plan = middle.with_axis_moved(value - middle.detector_center(row));
    } else {
      swept.set(settings, app::to_text(value));
      preparation.change(settings);
      plan = preparation.plan(console);
    }
    app::Slice slice =
        rows.solve(preparation.input(console), app::Reconstructor(plan), row, cancel_if_interrupted, poll);
    poll();
    if (!settings.quiet)
      fmt::print("Image {}: slice {} with --{} {:g}\n", images.size(), row, swept.name, value);
    images.push_back(std::move(slice.image));
    labels.push_back(fmt::format("{:g}", value));
    provenance.slice_summaries_json.push_back(app::to_json(slice.summary));
  }
  for (const app::Note& warning : plan.notes.warnings()) {
    if (warning.setting != swept.name) console.warned(warning);
  }

  const auto volume = datasets::create_volume(arguments.output,
                                              {.shape = {std::ssize(images), plan.size, plan.size},
                                               .units = plan.units(),
                                               .pixel_size_m = plan.pixel_size_m},
                                              settings.overwrite);
  for (const std::vector<float>& image : images) volume->append(image);
  volume->finish(provenance);
  if (settings.preview.empty()) return;
  datasets::PendingFile preview(settings.preview, settings.overwrite);
  app::write_contact_sheet(preview.path(), images, plan.size, labels);
  preview.commit();
}

}  // namespace

void define_sweep(Command& command) {
  const auto arguments = std::make_shared<SweepArguments>();
  command.describe("sweep", "Reconstruct one slice at several centres or strengths, for the eye to choose",
                   "It takes the middle one of --slices. Example: resqtomo sweep scan.h5 -o try.h5 --centers "
                   "290:300:0.5 --preview try.png");
  command.add({"INPUT", "", "The scan", true}, arguments->input);
  command.add({"-o,--output", "FILE", "A volume with one image for each value", true}, arguments->output);
  command.add({"--centers", "A:B:STEP|C,C,...",
               "A range with both ends, or a list; the method is then fbp by default"},
              arguments->centers);
  command.add({"--strengths", "A:B:STEP|S,S,...", "Likewise"}, arguments->strengths);
  command.add_setting("preview", "Also write all the images as one picture, left to right and then down");
  for (const char* name : {"threads", "overwrite", "quiet"}) command.add_setting(name);
  using app::Group;
  command.add_settings({Group::input, Group::geometry, Group::model, Group::solver, Group::corrections});
  command.on_run([&command, arguments] { run_sweep(command, *arguments); });
}

}  // namespace resqtomo::cli
