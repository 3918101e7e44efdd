#pragma once

#include <span>

#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::projectors {

/// The window on the ramp, from the sharpest to the smoothest.
enum class Filter { ramp, shepp_logan, cosine, hamming, hann, parzen };

struct FbpOptions {
  Filter filter = Filter::shepp_logan;
  Kind projector = Kind::automatic;

  /// If this is above zero, a shadow that leaves the detector is continued as that of a cylinder about the
  /// axis with this value per pixel, and at most this radius. Otherwise it fades out over a fifth of the
  /// detector.
  double outer_density = 0;
  double outer_radius = 0;
};

/// Filtered back-projection, in the units and orientation of `Projector`: it undoes `forward`.
///
/// Views are weighted by the directions that they stand for, so the angles may be uneven or repeat. A full
/// turn may have its axis near the detector's edge. A shadow that leaves the detector is continued smoothly.
/// Throws std::invalid_argument unless the buffers hold one slice of the geometry.
void filtered_back_projection(const Geometry& geometry, std::span<const float> sinogram,
                              std::span<float> image, const FbpOptions& options = {});

}  // namespace resqtomo::projectors
