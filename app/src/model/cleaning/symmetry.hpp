// Tells stripes from the shadows of true rings, such as a tube or layers around the axis.
//
// Both last through the scan. But a ring's shadow is symmetric about the axis, while stripes are as much odd
// as even. So the odd part measures the stripes, and an even part far above it is the object's.
#pragma once

#include "model/cleaning/lasting.hpp"

namespace resqtomo::app {

/// Fewer columns say too little about stripes.
inline constexpr Index kLeastStripeColumns = 16;

class Symmetry {
 public:
  Symmetry(Index columns, double center);

  /// The parts of a line that are even and odd about the axis. Where a column's mirror image is off the
  /// detector, the whole value counts as even.
  struct Parts {
    Line even;
    Line odd;
    Line variance;     ///< Of either, before it is halved.
    Line odd_at_ends;  ///< The odd part of the first and the last views.
  };
  [[nodiscard]] Parts split(const Measured& line, const Line& ends) const;

  /// The odd or the even part on the columns that have a mirror image, scaled to the power of the whole. If
  /// none has, it is the whole line.
  [[nodiscard]] Measured sample(const Parts& parts, bool odd = true) const;

  /// The variance of the stripes over the whole detector.
  [[nodiscard]] float stripe_variance(const Parts& parts, Index octave) const;

  /// Whether the odd part is that of stripes, and at least so many times its error.
  [[nodiscard]] bool shows_stripes(const Parts& parts, Index octave, double level) const;

  /// Whether some part of the detector has stripes far above their error, as under a flaw of the
  /// scintillator.
  [[nodiscard]] bool shows_wear(const Parts& parts, Index octave) const;

  /// The likeliest stripes in a line, if their variance is as given, or greater where the odd part shows
  /// that. Their error leaves out what hides behind true rings, since nothing else could find that either.
  [[nodiscard]] Measured stripes_in(const Parts& parts, const Line& variance, Index octave) const;

 private:
  [[nodiscard]] Line mirror(const Line& line) const;

  /// How much of the odd part the ends of the scan hold, with its standard error.
  [[nodiscard]] std::pair<float, float> held_at_ends(const Parts& parts, Index octave) const;

  double center_;
  datasets::Interval paired_;
};

/// By how much the stripes exceed that variance at each column, as far as the odd part shows.
Line wear_of(const Symmetry::Parts& parts, const Line& variance, Index octave);

/// The variance that most of the values have beyond their errors. A few far larger ones do not count.
float variance_beyond_error(const Measured& sample);

}  // namespace resqtomo::app
