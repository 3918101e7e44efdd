#include <fmt/core.h>

#include <memory>

#include "command.hpp"
#include "resqtomo/app/report.hpp"

namespace resqtomo::cli {
namespace {

void describe(const app::Input& input) {
  const datasets::Scan& scan = input.scan();
  const auto frames = [](const datasets::Stack& stack) {
    return stack ? std::to_string(stack->shape().frames) : "none";
  };
  const auto [least, most] = std::ranges::minmax(input.angles_radians());
  const std::optional<double> pixel_size_m = input.pixel_size_m();
  fmt::print("Format      {}\n", scan.format);
  fmt::print("Views       {}, from {:g} to {:g} degrees\n", input.views(), datasets::to_degrees(least),
             datasets::to_degrees(most));
  fmt::print("Detector    {} x {} (rows x columns)\n", input.rows(), input.columns());
  fmt::print("Flats       {}\nDarks       {}\n", frames(scan.flats), frames(scan.darks));
  fmt::print("Values      {}\n", to_string(input.kind()));
  fmt::print("Pixel size  {}\n", pixel_size_m ? fmt::format("{:g} um", *pixel_size_m * 1e6) : "unknown");
  for (const std::string& assumption : input.assumptions()) fmt::print("Assumed     {}\n", assumption);
}

}  // namespace

void define_info(Command& command) {
  struct Arguments {
    std::string input;
    bool json = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.describe("info", "Show what a scan holds, and what would be assumed about it");
  command.add({"INPUT", "", "The scan", true}, arguments->input);
  command.add({"--json", "", "Print JSON, with every angle"}, arguments->json);
  command.add_settings({app::Group::input});
  command.on_run([&command, arguments] {
    const app::Settings settings = command.settings();
    const app::Input input(datasets::open_scan(arguments->input, settings.request), settings);
    if (arguments->json) {
      fmt::print("{}", app::to_json(input));
    } else {
      describe(input);
    }
  });
}

}  // namespace resqtomo::cli
