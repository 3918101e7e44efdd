// The views of a sinogram, averaged in groups by angle. A stripe is in all groups, and a detail of the object
// in one or two.
#pragma once

#include <array>

#include "input/profiles.hpp"

namespace resqtomo::app {

inline constexpr Index kGroups = 8;
using Groups = std::array<Profile, kGroups>;

/// Fewer columns say too little about stripes.
inline constexpr Index kLeastStripeColumns = 16;

/// Each group is a run of the views in that order.
Groups group_means(const Sinogram& sinogram, const std::vector<Index>& order);

/// The groups' coefficient of a cosine with `order` half periods over the scan. Order 0 gives their mean.
Profile cosine_part(const Groups& groups, Index order);

/// What the groups have in common at each column, with its standard error.
struct Common {
  Common(const Groups& groups, double least_error);

  Profile value;
  Profile error;
};

/// The filter that passes one width of detail.
Profile band_taps(std::size_t band);

/// The groups' detail of one width, and the size of its part that is odd about the axis.
struct Band {
  /// Band `index` responds most to the pattern of that index in `kStripeReaches`.
  Band(const Groups& groups, std::size_t index, double center, double least_error);

  /// Whether the odd part is surely this many times its standard error.
  [[nodiscard]] bool exceeds(double level) const {
    return sure_spread > std::max(level, least_level) * noise;
  }

  /// The variance that it shows of a pattern of unit variance, whose correlation ends at `reach`.
  [[nodiscard]] double gain(Index reach) const;

  Profile taps;
  Groups filtered;
  double spread;       ///< The odd part's standard deviation: stripes and noise.
  double sure_spread;  ///< The same from its smaller values, to which the object adds least.
  double noise;        ///< Its standard error.
  double least_level;
};

}  // namespace resqtomo::app
