// What each automatic step did to the data, in numbers.
#include <fmt/format.h>

#include "input/statistics.hpp"
#include "resqtomo/app/report.hpp"

namespace resqtomo::app {
namespace {

void tell_of_air(const Plan& plan, const std::vector<SliceSummary>& slices, Notes& notes) {
  std::vector<double> levels;
  std::vector<double> changes;
  for (const SliceSummary& slice : slices) {
    if (!slice.corrections.contains("air") || !std::isfinite(slice.air_change)) continue;
    levels.push_back(slice.air_level);
    changes.push_back(slice.air_change);
  }
  if (levels.empty()) return;
  const double change = median(changes);
  const std::string flux =
      plan.kind == datasets::Kind::attenuation
          ? ""
          : fmt::format(" It had {:.1f}% of the open beam on average.", 100 * std::exp(-median(levels)));
  notes.assume("Levelling the air (--air) changed the line integrals by {:.2g} (RMS).{}", change, flux).size =
      change;
}

void tell_of_flats(const std::vector<SliceSummary>& slices, Notes& notes) {
  std::vector<double> changes(slices.size());
  std::ranges::transform(slices, changes.begin(), &SliceSummary::flat_change);
  const double change = root_mean_square(changes);
  if (!(change > 0)) return;
  Note& note = notes.assume(
      "The pattern of the flats moved or changed in the scan. Following it (--flat-drift) changed the line "
      "integrals by {:.2g} (RMS).",
      change);
  note.size = change;
  note.setting = "flat-drift";
}

}  // namespace

Notes Report::changes() const {
  Notes notes;
  tell_of_flats(slices, notes);
  tell_of_air(plan, slices, notes);
  std::map<std::string, Index> counts;
  for (const SliceSummary& slice : slices) {
    for (const auto& [name, count] : slice.corrections) counts[name] += count;
  }
  // A bad flat counts for every sample, and has a warning of its own.
  if (!plan.reading.bad.flats.empty()) counts.erase("bad-frames");
  const auto binned =
      static_cast<double>(std::ssize(slices) * std::ssize(plan.angles_radians) * plan.columns);
  const double recorded = binned * static_cast<double>(plan.bin * plan.row_bin.value_or(plan.bin));
  for (const auto& [name, what, all] :
       {std::tuple{"zingers", "were left out as zingers", recorded},
        {"outliers", "were left out as outliers", binned},
        {"dead-columns", "were left out with dead or shaded columns", recorded},
        {"bad-frames", "were levelled, or left out as bad or behind a rig", recorded}}) {
    const auto count = counts.find(name);
    if (count == counts.end()) continue;
    const double share = static_cast<double>(count->second) / all;
    Note& note = notes.assume("{} samples ({:.3g}%) {} (--{}).", count->second, 100 * share, what, name);
    note.size = share;
    note.setting = name;
  }
  return notes;
}

}  // namespace resqtomo::app
