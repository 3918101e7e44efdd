// What a sinogram says about its stripes before anything is solved.
//
// A stripe is an error of one detector pixel, or of a few, that lasts through the scan. So is the shadow of a
// true ring around the axis, such as a tube. But a ring's shadow is symmetric about the axis, and stripes are
// not. The odd part of the views' mean therefore measures the stripes, and an even part far above that marks
// a true ring.
#pragma once

#include <array>

#include "input/profiles.hpp"

namespace resqtomo::app {

/// Stripes are modelled as a sum of random patterns whose correlation ends at these numbers of columns.
inline constexpr std::array<Index, 4> kStripeReaches{1, 4, 12, 36};

/// They may drift: cosines of one and of two half periods over the scan have patterns of their own, of the
/// narrowest widths only. Wide ones would take up whatever the model gets wrong, such as scatter.
inline constexpr Index kDriftOrders = 2;
inline constexpr std::size_t kDriftingPatterns = 2;

struct Stripes {
  bool significant = false;  ///< Whether they stand clear of the noise and of the object's own detail.

  /// The variance of each pattern at each column.
  std::array<Profile, kStripeReaches.size()> variances{};

  /// The variance of each order of drift, over that of the steady patterns.
  std::array<double, kDriftOrders> drifts{};

  /// An estimate of the steady offsets that needs no image. It also takes some of the object.
  Profile first_guess{};

  /// 1 at the columns where a true ring casts its shadow, falling to 0 beside them.
  Profile true_rings{};
};

/// `attenuation` is the object's typical value. A sinogram that is too small to judge gives empty profiles.
Stripes measure_stripes(const Sinogram& sinogram, std::span<const double> angles_radians, double center,
                        double attenuation);

/// The part of fitted steady offsets that is more likely the object's: the sharp, symmetric part at the
/// columns of true rings.
Profile part_of_the_object(const Stripes& stripes, const Profile& offsets, double center);

/// How clearly the pattern of these offsets moves across the detector as the sample turns. Stripes stand
/// still, and give about 1. Layers around a point beside the axis move, and give more.
double motion_of(const Profile& offsets, const Sinogram& sinogram, std::span<const double> angles_radians);

}  // namespace resqtomo::app
