// What each automatic step did to the data, in numbers.
#include <fmt/core.h>

#include "resqtomo/app/report.hpp"

namespace resqtomo::app {

Notes Report::changes() const {
  std::map<std::string, Index> counts;
  std::vector<double> levels;
  for (const SliceSummary& slice : slices) {
    for (const auto& [name, count] : slice.corrections) counts[name] += count;
    if (slice.corrections.contains("air") && std::isfinite(slice.air_level))
      levels.push_back(slice.air_level);
  }
  Notes notes;
  if (!levels.empty()) {
    const auto middle = levels.begin() + std::ssize(levels) / 2;
    std::ranges::nth_element(levels, middle);
    const std::string flux =
        plan.kind == datasets::Kind::attenuation
            ? ""
            : fmt::format(", which is {:.1f}% of the open beam", 100 * std::exp(-*middle));
    notes.assume("The air read {:.3g} on average{}, and was levelled to zero (--air).", *middle, flux).size =
        *middle;
  }
  const auto binned =
      static_cast<double>(std::ssize(slices) * std::ssize(plan.angles_radians) * plan.columns);
  const double recorded = binned * static_cast<double>(plan.bin * plan.bin);
  for (const auto& [name, what, all] :
       {std::tuple{"zingers", "were left out as zingers", recorded},
        {"outliers", "were left out as outliers", binned},
        {"dead-columns", "were left out with dead or shaded columns", recorded},
        {"bad-frames", "were levelled, or left out as bad or behind a rig", recorded}}) {
    const auto count = counts.find(name);
    if (count == counts.end()) continue;
    const double share = static_cast<double>(count->second) / all;
    Note& note = notes.assume("{} samples ({:.2g}%) {} (--{}).", count->second, 100 * share, what, name);
    note.size = share;
    note.setting = name;
  }
  return notes;
}

}  // namespace resqtomo::app
