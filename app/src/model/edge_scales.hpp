// Total variation is stiff where the image is flat and slack at its edges, but a Fourier preconditioner has
// one stiffness for all pixels. A factor on each pixel, before and after it, lets the edges move as fast as
// they may.
#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

struct EdgeSlack {
  float threshold =
      0;  ///< Above this difference between neighbours, the prior's curvature falls as its inverse.
  float stiffness = 0;  ///< The prior's curvature where the image is flat, over the data's.
};

/// Fills `scales` for a square image: 1 where it is flat, and up to `sqrt(1 + stiffness)` at its edges.
void find_edge_scales(std::span<const float> image, Index width, EdgeSlack slack, std::vector<float>& scales);

}  // namespace resqtomo::app
