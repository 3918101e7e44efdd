#include "resqtomo/datasets/simulate.hpp"

#include <fmt/format.h>

#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::cli {
namespace {

struct SimulateArguments {
  std::string output;
  std::string phantom = "shepp-logan";
  std::string angles = "0:180";
  app::Index views = 180;
  datasets::Simulation simulation;
};

datasets::Phantom phantom_named(const std::string& name, std::uint64_t seed) {
  if (name == "shepp-logan") return datasets::shepp_logan();
  if (name == "random") return datasets::random_phantom(seed);
  if (name == "cylinder") return datasets::cylinder();
  throw datasets::InputError("--phantom is \"{}\"; it must be shepp-logan, random, cylinder or textured",
                             name)
      .about("phantom");
}

void run_simulation(const Command& command, SimulateArguments& arguments) {
  const app::Settings settings = command.settings();
  app::require_distinct({arguments.output}, {arguments.angles, command.config()});

  datasets::Simulation& simulation = arguments.simulation;
  if (arguments.phantom == "textured") {
    simulation.texture_seed = simulation.seed;
  } else {
    simulation.phantom = phantom_named(arguments.phantom, simulation.seed);
  }
  datasets::Notes notes;
  simulation.angles_radians = datasets::resolve_angles(
      datasets::angles_from(arguments.angles, arguments.views), settings.request.angle_unit, notes);
  datasets::SimulatedScan simulated = datasets::simulate(simulation);
  simulated.scan.pixel_size_m = settings.pixel_size_m;
  datasets::write_scan(arguments.output, settings.overwrite, simulated.scan, simulated.truth);
  if (settings.quiet) return;
  for (const datasets::Note& note : notes) fmt::print(stderr, "note: {}\n", note.text);
  fmt::print("Wrote {}: {} of {} x {}; the true volume is at /simulation/truth\n", arguments.output,
             counted(std::ssize(simulation.angles_radians), "view"), simulation.rows, simulation.columns);
}

}  // namespace

void define_simulate(Command& command) {
  const auto arguments = std::make_shared<SimulateArguments>();
  datasets::Simulation& simulation = arguments->simulation;
  command.describe("simulate", "Write a raw scan of a phantom: counts, flats, darks and noise");
  command.add({"-o,--output", "F.h5", "The scan, as Data Exchange", true}, arguments->output);
  command.add({"--phantom", "shepp-logan|random|cylinder|textured",
               "textured has grains, pores and fibres; it and random differ with the seed [shepp-logan]"},
              arguments->phantom);
  command.add({"--size,--columns", "N", "Detector columns, and the phantom's width [256]"},
              simulation.columns);
  command.add({"--rows", "N", "Detector rows [1]"}, simulation.rows);
  command.add({"--views,--count", "N", "The number of views in a range of angles [180]"}, arguments->views);
  command.add({"--angles", "FILE|A:B|A..B", app::field("angles").help + " [0:180]"}, arguments->angles);
  command.add({"--photons", "N", "For each ray of the open beam; 0 means no noise [10000]"},
              simulation.photons);
  command.add({"--attenuation", "P", "The largest line integral [2]"}, simulation.peak_attenuation);
  command.add({"--center", "C", "The axis's column; by default the middle"}, simulation.center);
  command.add({"--tilt", "DEGREES", "The tilt of the axis [0]"}, simulation.tilt_degrees);
  command.add({"--flats", "N", "Open-beam frames [20]"}, simulation.flats);
  command.add({"--darks", "N", "Dark frames [10]"}, simulation.darks);
  command.add({"--stripes", "RMS", "Gain errors that the flats miss, which cause rings; try 0.01 [0]"},
              simulation.stripes);
  command.add({"--blur", "SIGMA", "The scintillator's blur in pixels, which also correlates the noise [0]"},
              simulation.blur);
  command.add({"--spots", "N", "Bright spots of several pixels in each view, on average [0]"},
              simulation.spots);
  command.add({"--seed", "N", "The same seed gives the same scan [0]"}, simulation.seed);
  for (const char* name : {"angle-unit", "pixel-size", "overwrite", "quiet"}) command.add_setting(name);
  command.on_run([&command, arguments] { run_simulation(command, *arguments); });
}

}  // namespace resqtomo::cli
