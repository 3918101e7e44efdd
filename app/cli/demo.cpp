#include <fmt/core.h>

#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/simulate.hpp"

namespace resqtomo::cli {
namespace {

namespace fs = std::filesystem;

/// The first of "resqtomo-demo", "resqtomo-demo-2"... that is free, so that the demo can always be run again.
fs::path unused_folder() {
  fs::path folder = "resqtomo-demo";
  for (int number = 2; exists(folder); ++number) folder = fmt::format("resqtomo-demo-{}", number);
  return folder;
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
  fmt::print("Look at {}. For a scan of your own: resqtomo reconstruct scan.h5 -o volume.h5\n",
             settings.preview);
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
