#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "mpi_team.hpp"

namespace resqtomo::cli {

void define_stitch(Command& command) {
  struct Arguments {
    std::vector<std::string> scans;
    std::string output;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.describe(
      "stitch", "Reconstruct scans at several heights into one volume",
      "The scans may be in any order, and must overlap. --slices counts the slices of the whole volume.\n"
      "Example: resqtomo stitch top.h5 middle.h5 bottom.h5 -o volume.h5");
  command.add({"SCAN", "", "The scans, or one file with an entry for each", true}, arguments->scans);
  command.add({"-o,--output", "FILE", "The volume; its extension picks the format", true}, arguments->output);
  using app::Group;
  command.add_settings(
      {Group::input, Group::geometry, Group::model, Group::solver, Group::corrections, Group::run});
  command.on_run([&command, arguments] {
    const app::Settings settings = command.settings();
    app::require_spared(settings.outputs_with(arguments->output), command.files_named());
    app::Team& team = join_team(settings.part.has_value());
    catch_interrupts();
    Console console(settings.quiet, !team.leads());
    console.follow(app::part_volume(arguments->output, settings.part.value_or(app::Part{})), [&] {
      return app::stitch_volume({arguments->scans.begin(), arguments->scans.end()}, arguments->output,
                                settings, console, team);
    });
  });
}

}  // namespace resqtomo::cli
