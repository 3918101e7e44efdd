#include <memory>

#include "command.hpp"
#include "console.hpp"

namespace resqtomo::cli {

void define_reconstruct(Command& command) {
  struct Arguments {
    std::string input;
    std::string output;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.describe(
      "reconstruct", "Reconstruct a scan into a volume",
      "No flag but -o is needed: the axis, the corrections and the weight come from the scan.\n"
      "Example: resqtomo reconstruct scan.h5 -o volume.h5 --slices 500:510 --upper 0.01 --preview slice.png");
  command.add({"INPUT", "", "The scan", true}, arguments->input);
  command.add({"-o,--output", "FILE", "The volume; its extension picks the format", true}, arguments->output);
  using app::Group;
  command.add_settings(
      {Group::input, Group::geometry, Group::model, Group::solver, Group::corrections, Group::run});
  command.on_run([&command, arguments] {
    const app::Settings settings = command.settings();
    app::require_distinct({arguments->output, settings.report, settings.preview, settings.sinogram},
                          {command.config()});
    catch_interrupts();
    Console console(settings.quiet);
    console.conclude(app::reconstruct_volume(arguments->input, arguments->output, settings, console));
  });
}

}  // namespace resqtomo::cli
