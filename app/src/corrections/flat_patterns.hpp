// The patterns that a flat field leaves in the views if it moves or changes.
#pragma once

#include "input/octaves.hpp"
#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {

/// The flats of one detector row, as logarithms.
struct RowFlats {
  Line mean{};
  Line slope_along_axis{};  ///< From row to row. Empty if it was not asked for, or the detector has one row.
  Lines deviations{};       ///< Each flat less the mean, without its own flux and its zingers.
};

/// `how` is that of the views.
RowFlats read_flats(const RawInput& input, Index detector_row, const Normalization& how, bool with_slope);

/// How the patterns are made from any row's flats.
struct FlatPatterns {
  /// In cycles per column. Finer detail of the flat stays where it is: it is the gains of single pixels.
  double cutoff = 0.5;
  bool along_axis = false;

  /// The principal components, as (flat, component).
  Eigen::MatrixXf components{};

  /// First the part of the flat that moves across the detector. The others are added in proportion: any slope
  /// along the axis, and then the components.
  [[nodiscard]] Lines of(const RowFlats& flats) const;
};

/// What those patterns add to a view's line integrals. The first amount is a shift in columns.
Line change_of_view(const Lines& patterns, const Eigen::VectorXf& amounts);

/// The derivative of that by each amount.
Lines change_per_amount(Lines patterns, float shift);

/// The components that stand above the noise of some rows' deviations, which have been made white.
Eigen::MatrixXf principal_components(std::span<const Lines> deviations);

}  // namespace resqtomo::app
