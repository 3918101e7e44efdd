#include <fmt/format.h>
#include <omp.h>

#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/app/assessment.hpp"

namespace resqtomo::cli {
namespace {

struct AssessArguments {
  std::string input;
  std::vector<std::string> regions;
};

void run_assess(const Command& command, const AssessArguments& arguments) {
  const app::Settings settings = command.settings();
  if (settings.threads) omp_set_num_threads(static_cast<int>(*settings.threads));
  app::Preparation preparation(arguments.input, app::for_assessment(settings),
                               app::Preparation::Reads::middle_slice);
  app::AssessmentFiles files(settings, preparation.opened().scan(), command.config());
  catch_interrupts();
  Console console(settings.quiet);
  app::Assessment assessment = app::assess(preparation, arguments.regions, console);
  assessment.report.input = arguments.input;
  files.write(assessment);
  for (const app::Note& warning : assessment.report.notes().warnings()) console.warned(warning);
  if (settings.quiet) return;
  console.erase_bar();
  for (const std::string& line : app::summary_of(assessment)) fmt::print("{}\n", line);
  fmt::print("\nFor the methods: {}\n", app::methods_text(assessment.report));
}

}  // namespace

void define_assess(Command& command) {
  const auto arguments = std::make_shared<AssessArguments>();
  command.describe(
      "assess", "Measure what a slice resolves, and the error of each region's mean",
      "It takes the middle one of --slices. Give it the settings of your run, or its volume as --config. "
      "Example: resqtomo assess scan.h5 --slices 40 --region 100:132,60:92 --preview sheet.png");
  command.add({"INPUT", "", "The scan", true}, arguments->input);
  command.add_repeated(
      {"--region", "X0:X1,Y0:Y1",
       "Columns and rows of the image, as Python slices; it may be repeated. By default, three "
       "squares in an even part"},
      arguments->regions);
  command.add_setting("report", "Write all figures as JSON");
  command.add_setting("preview", "Write a sheet with the images, the curves and the figures");
  for (const char* name : {"like", "threads", "overwrite", "strict", "quiet"}) command.add_setting(name);
  using app::Group;
  command.add_settings({Group::input, Group::geometry, Group::model, Group::solver, Group::corrections});
  command.on_run([&command, arguments] { run_assess(command, *arguments); });
}

}  // namespace resqtomo::cli
