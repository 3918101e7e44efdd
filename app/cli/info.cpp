#include <fmt/format.h>
#include <fmt/ranges.h>

#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/picture.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::cli {
namespace {

void describe(const app::Input& input, const app::Settings& settings) {
  const datasets::Scan& scan = input.scan();
  const auto frames = [](const datasets::Stack& stack) {
    return stack ? std::to_string(stack->shape().frames) : "none";
  };
  const auto [least, most] = std::ranges::minmax(input.angles_radians());
  const std::optional<double> pixel_size_m = app::pixel_size_m(input, settings);
  fmt::print("Format      {}\n", scan.format);
  if (const datasets::Members& members = scan.members; !members.empty()) {
    fmt::print("Series      {}{}\n", counted(members.count(), members.noun()),
               members.kind == datasets::Members::Kind::channels
                   ? fmt::format(": {}", fmt::join(members.names, ", "))
                   : "");
  }
  fmt::print("Views       {}, from {:g} to {:g} degrees\n", input.views(), datasets::to_degrees(least),
             datasets::to_degrees(most));
  fmt::print("Detector    {} x {} (rows x columns)\n", input.rows(), input.columns());
  fmt::print("Flats       {}\nDarks       {}\n", frames(scan.flats), frames(scan.darks));
  fmt::print("Values      {}\n", to_string(input.kind()));
  fmt::print("Pixel size  {}\n", pixel_size_m ? fmt::format("{:g} um", *pixel_size_m * 1e6) : "unknown");
  for (const app::Note& note : input.notes().assumptions()) fmt::print("Assumed     {}\n", note.text);
}

/// The views that stand out, by their numbers in the file, as `--skip-views` takes them.
void describe_peaks(const app::Input& input, const app::Check& check) {
  constexpr double kStandsOut = 3;
  constexpr std::size_t kMostListed = 20;
  std::vector<app::Index> peaks;
  for (std::size_t view = 0; view < check.view_misfits.size(); ++view) {
    if (check.view_misfits[view] > kStandsOut) peaks.push_back(input.chosen_views()[view]);
  }
  if (peaks.empty()) return;
  const bool is_cut = peaks.size() > kMostListed;
  peaks.resize(std::min(peaks.size(), kMostListed));
  fmt::print(
      "Peaks       views {}{} miss by over {} times the usual. Bright spots do that, and a run "
      "leaves out their pixels itself; use --skip-views only if the image has streaks\n",
      fmt::join(peaks, ","), is_cut ? " and more" : "", kStandsOut);
}

void describe(const app::Input& input, const app::Check& check) {
  const auto worst = std::ranges::max_element(check.view_misfits);
  fmt::print("Axis        column {:.2f}, tilted {:.3g} degrees\n", check.center, check.tilt_degrees);
  fmt::print(
      "Fit         a coarse reconstruction of row {} misses the views by {:.1f}%; view {} is the worst, at "
      "{:.1f} times the usual\n",
      check.row, 100 * check.unexplained, input.chosen_views()[worst - check.view_misfits.begin()], *worst);
  describe_peaks(input, check);
}

struct InfoArguments {
  std::string input;
  bool json = false;
  bool check = false;
};

void run_info(const Command& command, const InfoArguments& arguments) {
  app::Settings settings = command.settings();
  settings.quick = false;
  app::Preparation preparation(arguments.input, settings);
  app::Input input = preparation.opened();
  std::optional<datasets::PendingFile> preview;
  std::optional<app::Check> check;
  if (arguments.check) {
    if (!settings.preview.empty()) {
      std::vector<std::filesystem::path> inputs = app::files_read(input.scan(), settings);
      inputs.emplace_back(command.config());
      app::require_distinct({settings.preview}, inputs);
      if (!datasets::lower_case(settings.preview).ends_with(".png"))
        throw datasets::InputError("--preview {} must end in .png", settings.preview);
      preview.emplace(settings.preview, settings.overwrite);
    }
    app::Watcher unwatched;
    check = app::check_scan(preparation, unwatched);
    input = preparation.diagnosed(unwatched);
  }
  if (preview && check) {
    datasets::write_png(preview->path(), check->sheet, check->sheet_width, {});
    preview->commit();
  }
  if (arguments.json) {
    fmt::print("{}", app::to_json(input, settings, check ? &*check : nullptr));
    return;
  }
  describe(input, settings);
  if (check) describe(input, *check);
  for (const app::Note& warning : check ? check->warnings : input.notes().warnings())
    fmt::print("Warning     {}\n", warning.text);
  if (preview) fmt::print("Wrote {}\n", settings.preview);
}

}  // namespace

void define_info(Command& command) {
  const auto arguments = std::make_shared<InfoArguments>();
  command.describe("info", "Show what a scan holds, and what would be assumed about it");
  command.add({"INPUT", "", "The scan", true}, arguments->input);
  command.add({"--json", "", "Print JSON, with every angle"}, arguments->json);
  command.add({"--check", "", "Also find the geometry, the bad frames and the shifts, and check the fit"},
              arguments->check);
  command.add_setting("preview", "With --check, also write a sheet of pictures that show what was found");
  for (const char* name : {"center", "tilt", "align", "shifts", "bad-frames", "strict", "overwrite"})
    command.add_setting(name);
  command.add_settings({app::Group::input});
  command.on_run([&command, arguments] { run_info(command, *arguments); });
}

}  // namespace resqtomo::cli
