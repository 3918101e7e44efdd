#include <fmt/format.h>

#include <cerrno>
#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::cli {
namespace {

namespace fs = std::filesystem;

/// The first of "resqtomo-demo", "resqtomo-demo-2"... that is free, so that the demo can always be run again.
fs::path unused_folder() {
  fs::path folder = "resqtomo-demo";
  for (int number = 2; exists(folder); ++number) folder = fmt::format("resqtomo-demo-{}", number);
  return folder;
}

/// How a shell finds this program: by its name if that is on the path, and otherwise by its own path.
std::string own_name() {
  if (std::string name = datasets::platform::started_as(); name.find('/') == std::string::npos) return name;
  std::error_code error;
  const fs::path program = datasets::platform::own_program();
  const char* folders = std::getenv("PATH");
  for (const std::string_view folder : datasets::split(folders != nullptr ? folders : "", ":")) {
    if (equivalent(fs::path(folder) / "resqtomo", program, error)) return "resqtomo";
  }
  const fs::path nearby = relative(program, error);
  return app::shell_word(nearby.string().starts_with("..") ? program : "." / nearby);
}

void run_demo(const fs::path& folder, bool overwrite) {
  if (std::error_code error; !create_directories(folder, error) && error) {
    throw datasets::InputError("cannot create the folder {}: {}", folder.string(), error.message());
  }
  const fs::path scan = folder / "scan.h5";
  const datasets::SimulatedScan simulated = datasets::demo_scan();
  datasets::write_scan(scan, overwrite, simulated.scan, simulated.truth);
  fmt::print("Wrote {}: a simulated scan, with noise, stripes and an axis off the middle\n", scan.string());
  std::fflush(stdout);

  app::Settings settings;
  settings.overwrite = overwrite;
  settings.preview = folder / "slice.png";
  settings.report = folder / "report.json";
  catch_interrupts();
  Console console(false);
  console.conclude(app::reconstruct_volume(scan, folder / "volume.h5", settings, console));
  settings = {};
  settings.strength = 3;
  settings.preview = folder / "smoother.png";
  const std::string next = app::to_command_line(scan, folder / "smoother.h5", settings);
  fmt::print("Look at {}. For a smoother image, run:\n{}{}\n", (folder / "slice.png").string(), own_name(),
             next.substr(next.find(' ')));
}

}  // namespace

void define_demo(Command& command) {
  struct Arguments {
    std::string folder;
    bool overwrite = false;
  };
  const auto arguments = std::make_shared<Arguments>();
  command.describe("demo", "Simulate a scan, reconstruct it, and write the volume and a picture");
  command.add({"-o,--output", "DIR", "The folder to write to [a new resqtomo-demo]"}, arguments->folder);
  command.add({"--overwrite", "", "Replace files that exist"}, arguments->overwrite);
  command.on_run([arguments] {
    run_demo(arguments->folder.empty() ? unused_folder() : fs::path(arguments->folder), arguments->overwrite);
  });
}

}  // namespace resqtomo::cli
