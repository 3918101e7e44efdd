#include "preparation/quick_look.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "model/prior.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

constexpr double kLookWidth = 512;
constexpr Index kLookIterations = 6;

/// Views are thinned to no fewer than this many for each binned column.
constexpr double kQuickViewsPerColumn = 0.7;

/// A binned pixel cannot follow a value for each pixel or slice of the full run.
void refuse_files(const Settings& full) {
  for (const char* name : {"lower", "upper", "support", "center"}) {
    if (const std::string text = to_text(field(name).get(full)); field(name).is_path(text)) {
      throw datasets::InputError(
          "--quick bins the slices, so it cannot take the file --{} {}; leave one of them out", name, text)
          .about("quick");
    }
  }
}

Index row_bin_of(const Settings& settings, const Input& input) {
  return std::min(settings.bin, input.detector_rows());
}

}  // namespace

Settings quick_settings(const Settings& full, const Input& input) {
  Settings settings = full;
  const auto columns = static_cast<double>(input.columns());
  const Index factor = std::max<Index>(1, std::lround(columns / kLookWidth));
  if (factor > 1) {
    refuse_files(full);
    settings.bin *= factor;
    if (settings.size) settings.size = (*settings.size + factor - 1) / factor;
    for (NumberOrFile* bound : {&settings.lower, &settings.upper}) {
      if (bound->number && settings.units == Units::pixel) *bound->number *= static_cast<double>(factor);
    }
    if (settings.knee) *settings.knee *= static_cast<double>(factor);
  }
  // Every so many views cover the angles evenly only if they were taken in order.
  const std::vector<double>& angles = input.angles_radians();
  const auto step =
      static_cast<Index>(static_cast<double>(input.views() * factor) / (kQuickViewsPerColumn * columns));
  const bool thins = step > 1 && settings.views.empty() && !settings.frame_views &&
                     (std::ranges::is_sorted(angles) || std::ranges::is_sorted(angles, std::greater()));
  if (thins) settings.views = fmt::format("::{}", step);
  if (settings.regularizer == Regularizer::automatic && settings.method != Method::active_set)
    settings.regularizer = settings.weight ? Regularizer::tv : Regularizer::tv2;
  // With fewer views and wider pixels, a smaller weight does the same.
  if (settings.weight) {
    const Regularizer kind =
        settings.regularizer == Regularizer::automatic ? Regularizer::smooth : settings.regularizer;
    *settings.weight /= static_cast<double>(thins ? step : 1) *
                        std::pow(static_cast<double>(factor), prior(kind).binning_power);
  }
  settings.roi.clear();
  settings.across_slices = settings.across_frames = false;
  settings.tolerance = 0;
  settings.max_iterations = std::min(settings.max_iterations, kLookIterations);
  return settings;
}

std::string quick_slices(const Settings& full, const Input& binned) {
  const Index full_bin = row_bin_of(full, binned);
  if (full.slices.empty() || full_bin == binned.row_bin()) return full.slices;
  std::vector<Index> rows = select(full.slices, binned.detector_rows() / full_bin, "slices");
  if (rows.empty()) return "0:0";
  for (Index& row : rows) row = std::min(binned.rows() - 1, row * full_bin / binned.row_bin());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return fmt::format("{}", fmt::join(rows, ","));
}

Note quick_note(const Settings& settings, const Settings& full) {
  const Index factor = settings.bin / full.bin;
  const std::string values =
      settings.units == Units::pixel && factor > 1
          ? fmt::format(", so its values per pixel are {} times the full run's", factor)
          : "";
  return {
      Severity::warning,
      Message(
          "This is a quick look, which is not converged{}{}. A look in HDF5 saves the full run its survey: "
          "pass it as --survey.",
          factor > 1 ? fmt::format(". It is binned by {}", factor) : "", values)};
}

}  // namespace resqtomo::app
