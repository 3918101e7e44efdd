// Phantoms whose projections are known in closed form. Lengths are in half widths of the image, so the
// inscribed disc has radius 1; x points right and y up.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// Adds `value` inside it. `a` and `b` are its semi-axes, turned anticlockwise by `turn_radians`.
struct Ellipse {
  double value = 1;
  double a = 1;
  double b = 1;
  double x = 0;
  double y = 0;
  double turn_radians = 0;
};

/// Its `equator` at height `z`, with the vertical semi-axis `c`. An infinite `c` makes a cylinder.
struct Ellipsoid {
  Ellipse equator;
  double c = 1;
  double z = 0;
};

using Phantom = std::vector<Ellipsoid>;

/// The head of Shepp and Logan with Toft's contrasts, from 0 to 1. Its section at height 0 is the 2-D
/// phantom.
Phantom shepp_logan();

/// A body with pores and dense grains, from 0 to 1, that differs with the seed.
Phantom random_phantom(std::uint64_t seed);

/// A centred cylinder of value 1.
Phantom cylinder(double radius = 0.8);

std::vector<Ellipse> section(const Phantom& phantom, double z = 0);

/// The mean value in each pixel of a `size`-wide image.
std::vector<float> rasterize(std::span<const Ellipse> ellipses, Index size);

/// Line integrals in pixel lengths of a `size`-wide image, averaged exactly over each detector column.
std::vector<float> exact_sinogram(std::span<const Ellipse> ellipses, Index size,
                                  std::span<const double> angles_radians, Index columns, double center);

}  // namespace resqtomo::datasets
