// A detector pixel that reads zero in some views is not to be trusted in the others.
#include "corrections/correction.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {

Index remove_dying_columns(Sinogram& sinogram) {
  // A column is dying if it loses several times as many samples as the columns around it, and more than
  // chance would take from a sound one.
  constexpr Index kNeighbours = 3;
  constexpr float kTimesUsual = 4;
  constexpr float kLeastLost = 6;
  constexpr float kLeastLostShare = 0.04F;
  if (sinogram.unusable == 0) return 0;
  std::vector<float> lost(sinogram.columns);
  for (Index i = 0; i < std::ssize(sinogram.weights); ++i)
    lost[i % sinogram.columns] += sinogram.weights[i] == 0 ? 1 : 0;
  // Behind an opaque part the neighbours lose samples as well, and those columns are sound.
  const std::vector<float> usual = running_median(lost, kNeighbours);
  Index found = 0;
  for (Index t = 0; t < sinogram.columns; ++t) {
    if (lost[t] <
        kTimesUsual * usual[t] + std::max(kLeastLost, kLeastLostShare * static_cast<float>(sinogram.views)))
      continue;
    found += sinogram.views - static_cast<Index>(lost[t]);
    for (Index v = 0; v < sinogram.views; ++v) sinogram.weights[v * sinogram.columns + t] = 0;
  }
  if (found > 0) fill_gaps(sinogram);
  return found;
}

CorrectionPointer make_dead_columns(const RawInput& /*input*/, const CorrectionOptions& options) {
  return options.dead_columns ? correction_from(remove_dying_columns) : nullptr;
}

}  // namespace resqtomo::app
