// Leaves out the bad views that the diagnosis found, and levels those whose flux had jumped.
#include <algorithm>
#include <cmath>

#include "corrections/correction.hpp"

namespace resqtomo::app {

CorrectionPointer make_bad_frames(const RawInput& input, const CorrectionOptions& /*options*/) {
  const BadFrames& bad = input.reading().bad;
  if (bad.views.empty() && bad.levels.empty() && bad.flats.empty()) return nullptr;
  const bool has_counts = input.kind() != datasets::Kind::attenuation;
  return correction_from([bad, has_counts, recorded = input.chosen_views()](Sinogram& sinogram) {
    Index changed = bad.flats.empty() ? 0 : sinogram.views;
    for (Index v = 0; v < sinogram.views; ++v) {
      const bool left_out = std::ranges::count(bad.views, recorded[v]) > 0;
      const auto level = static_cast<float>(bad.levels.empty() ? 0 : bad.levels[recorded[v]]);
      if (!left_out && level == 0) continue;
      // The weights are still the open beam's counts, which fall with the flux.
      const float share = left_out ? 0 : (has_counts ? std::exp(-level) : 1);
      for (Index i = v * sinogram.columns; i < (v + 1) * sinogram.columns; ++i) {
        sinogram.values[i] -= level;
        sinogram.weights[i] *= share;
      }
      ++changed;
    }
    if (!bad.views.empty()) fill_gaps(sinogram);
    return std::min(changed, sinogram.views) * sinogram.columns;
  });
}

}  // namespace resqtomo::app
