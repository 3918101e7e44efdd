// Small copies of a row, and back-projections that come with a sample of their own noise.
#pragma once

#include "model/slice_model.hpp"

namespace resqtomo::app {

/// Views with the geometry of their detector, and no shifts.
struct CoarseViews {
  Sinogram sinogram;
  std::vector<double> angles_radians;
  double center = 0;
  Index bin = 1;

  [[nodiscard]] projectors::Geometry geometry(Index size) const {
    return {size, angles_radians, sinogram.columns, center, projectors::Support::disc};
  }
};

/// The means of `factor` columns, and of as many views as such columns cannot tell apart. A mean has weight
/// 1, or 0 if all its samples are left out.
CoarseViews coarse_views(const Sinogram& sinogram, const projectors::Geometry& geometry, Index factor);

/// How far from the axis a pixel is seen from every direction.
double field_radius(const projectors::Geometry& geometry);

/// The pixels of a square image that are within a radius of its middle.
std::vector<Index> pixels_within(Index size, double radius);

struct SplitImage {
  std::vector<float> image;
  std::vector<float>
      noise;  ///< What the even views give, less what the odd ones do. It is as noisy as `image`.
};

/// It needs two views.
SplitImage split_back_projection(const SliceModel& model, const Sinogram& sinogram,
                                 projectors::Filter filter = projectors::Filter::hann);

/// A square image convolved along both axes with an odd number of symmetric taps.
std::vector<float> filtered(std::span<const float> image, Index size, const std::vector<float>& taps);

/// A square image under a Gaussian of this standard deviation.
std::vector<float> blurred(std::span<const float> image, Index size, double sigma);

}  // namespace resqtomo::app
