#pragma once

#include <span>

#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::projectors {

/// The window on the ramp, from the sharpest to the smoothest.
enum class Filter { ramp, shepp_logan, cosine, hamming, hann, parzen };

struct FbpOptions {
  Filter filter = Filter::shepp_logan;
  Kind projector = Kind::automatic;
};

/// Filtered back-projection, in the units and orientation of `Projector`: it undoes `forward`.
///
/// Views are weighted by the directions that they stand for, so the angles may be uneven or repeat. A full
/// turn may have its axis near the detector's edge. A shadow that leaves the detector is continued smoothly.
/// Throws std::invalid_argument unless the buffers hold one slice of the geometry.
void filtered_back_projection(const Geometry& geometry, std::span<const float> sinogram,
                              std::span<float> image, const FbpOptions& options = {});

}  // namespace resqtomo::projectors
