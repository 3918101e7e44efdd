// What lasts through the scan in one octave of detail, and how much of that the object may have caused.
#pragma once

#include <array>

#include "input/octaves.hpp"

namespace resqtomo::app {

/// Fewer groups of views say too little about what lasts.
inline constexpr Index kLeastGroups = 8;

/// A line of values, each with the variance of its error.
struct Measured {
  Line value;
  Line variance;
};

/// The groups of views at each column, as a series of cosines over the scan.
///
/// The object's details pass through a column, so a group counts for less where it holds one. What they leave
/// in one order of the series, they leave in the next few too. That gives each order's error.
class Lasting {
 public:
  /// No error is taken as less than `least_error`.
  Lasting(const Lines& groups, Index octave, float least_error);

  /// Order 0 is the mean, and order `k` has `k` half periods and unit variance.
  [[nodiscard]] Measured order(Index k) const;

  /// What an object that moves only a little, such as a tube near the axis, adds to the variance of the
  /// mean's part that is odd about the axis.
  [[nodiscard]] Line slow_motion() const;

  /// The mean of the first group and the last.
  [[nodiscard]] const Line& ends() const { return ends_; }

 private:
  [[nodiscard]] Line power(Index first, Index count) const;

  Lines coefficients_;
  Line ends_;
  Index octave_;
  float least_variance_;
};

/// The cosine of that order at one of `count` even steps through the scan.
float cosine_over_scan(Index order, Index step, Index count);

/// The mean square of the values over a few lengths of an octave's detail. `spread` doubles that distance.
Line local_power(const Line& values, Index octave, Index spread);

}  // namespace resqtomo::app
