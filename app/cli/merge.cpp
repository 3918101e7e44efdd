#include <memory>

#include "command.hpp"
#include "console.hpp"

namespace resqtomo::cli {

void define_merge(Command& command) {
  struct Arguments {
    std::vector<std::string> parts;
    std::string output;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.describe(
      "merge", "Join the parts of a volume",
      "Example: after `resqtomo reconstruct scan.h5 -o volume.h5 --part I/8` for I from 1 to 8,\n"
      "resqtomo merge -o volume.h5");
  command.add({"PARTS", "", "The parts' files; by default those that were named for the output"},
              arguments->parts);
  command.add({"-o,--output", "FILE", "The volume; its extension picks the format", true}, arguments->output);
  for (const char* name : {"bit-depth", "range", "preview", "report", "overwrite", "quiet"})
    command.add_setting(name);
  command.on_run([&command, arguments] {
    const app::Settings settings = command.settings();
    catch_interrupts();
    Console console(settings.quiet);
    console.conclude(app::merge_parts({arguments->parts.begin(), arguments->parts.end()}, arguments->output,
                                      settings, console));
  });
}

}  // namespace resqtomo::cli
