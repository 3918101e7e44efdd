// Leaves out the bad views that the diagnosis found. It also counts those whose flux had jumped, which are
// levelled with the flat.
#include <algorithm>

#include "corrections/correction.hpp"

namespace resqtomo::app {

CorrectionPointer make_bad_frames(const RawInput& input, const CorrectionOptions& /*options*/) {
  const BadFrames& bad = input.reading().bad;
  if (bad.views.empty() && bad.levels.empty() && bad.flats.empty()) return nullptr;
  return correction_from([bad, recorded = input.chosen_views()](Sinogram& sinogram) {
    Index changed = bad.flats.empty() ? 0 : sinogram.views;
    for (Index v = 0; v < sinogram.views; ++v) {
      const bool left_out = std::ranges::count(bad.views, recorded[v]) > 0;
      if (left_out) std::fill_n(&sinogram.weights[v * sinogram.columns], sinogram.columns, 0.0F);
      if (left_out || (!bad.levels.empty() && bad.levels[recorded[v]] != 0)) ++changed;
    }
    if (!bad.views.empty()) fill_gaps(sinogram);
    return std::min(changed, sinogram.views) * sinogram.columns;
  });
}

}  // namespace resqtomo::app
