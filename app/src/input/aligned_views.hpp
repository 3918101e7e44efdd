// Views that are rotated, or shifted along the axis. That mixes detector rows, so the flats and darks, which
// do not move with the sample, must be applied first.
#pragma once

#include <array>
#include <limits>

#include "resqtomo/app/raw_input.hpp"

namespace resqtomo::app {

/// The value of a sample that comes from beyond the detector, or from a masked pixel. It is left out
/// silently.
inline constexpr float kNotRecorded = std::numeric_limits<float>::lowest();

/// The same scan with its views upright, and moved back along the axis. If it had flats, it now has one even
/// flat, and it has no darks and no mask. `alignment` has a shift for each of these views. Samples from
/// `saturation` up become NaN.
Frames aligned_frames(const Frames& frames, const Alignment& alignment, float saturation);

/// Catmull and Rom's cubic, which blurs less than a straight line does: the factors of the four samples
/// around a point that lies `f` beyond the second.
inline std::array<float, 4> cubic_taps(float f) {
  return {f * (f * (2 - f) - 1) / 2, (f * f * (3 * f - 5) + 2) / 2, f * (f * (4 - 3 * f) + 1) / 2,
          f * f * (f - 1) / 2};
}

}  // namespace resqtomo::app
