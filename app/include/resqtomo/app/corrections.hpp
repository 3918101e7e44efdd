// The steps from detector counts to line integrals. Each is a function of one row's sinogram, except where
// it says otherwise, so a slice does not depend on which others are read with it. Those that may find nothing
// to do return the number of samples that they changed. docs/corrections.md explains each.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "resqtomo/app/raw_input.hpp"
#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

struct Normalization {
  datasets::Kind kind = datasets::Kind::counts;
  float open_beam = 1;  ///< Stands for the flat less the dark where there are no flats.
  float saturation = std::numeric_limits<float>::infinity();
  bool robust = false;       ///< Leave zingers out of the mean flat and dark.
  bool drops_unlit = false;  ///< Leave out the columns that a slit shades, wholly or in part.

  /// When each flat and each view was taken. If both are given, the flat is interpolated between its series.
  std::vector<double> flat_times{};
  std::vector<double> view_times{};

  std::vector<double> exposures{};  ///< Each view's time over that of the flats, or empty.

  /// The views by angle. If given, few counts are corrected for the bias of the logarithm.
  std::vector<Index> view_order{};
};

/// `-ln((view - dark) / (flat - dark))`. The weights are the open beam's counts, or zero for a sample that is
/// masked, saturated, not finite, or not above its dark.
Sinogram normalize(RawRow row, const Normalization& how);

/// Gives each sample of weight zero a value between its nearest usable neighbours: in its view, or in its
/// column if the gap reaches the end of the view.
void fill_gaps(Sinogram& sinogram);

/// Turns the open beam's counts into the counts behind the object, which are the inverse of the variance.
void weight_by_photons(Sinogram& sinogram);

/// Adds to each sample's variance the error of square pixels, which no count of photons lowers, and if asked
/// that of the steep edges of metal. Then it scales the weights so that their mean is 1.
void temper_weights(Sinogram& sinogram, bool steep_edges);

/// Leaves out the whole of a column that is dead in part of the views: its other values are wrong too.
Index remove_dying_columns(Sinogram& sinogram);

/// Leaves out samples that are far brighter than their neighbours, as in a scan that is known to have
/// zingers.
Index remove_zingers(Sinogram& sinogram);

/// Subtracts from each view what the air beside the object reads, if this row alone shows that it is air.
Index level_air(Sinogram& sinogram);

/// Paganin's filter of this length in columns, along the row alone.
Sinogram retrieved_along_row(const Sinogram& sinogram, double length);

/// Leaves out stripes of a few columns that last for only part of the scan. It needs 16 columns and 8 views.
void leave_out_partial_stripes(Sinogram& sinogram);

/// Removes stripes, thin or wide, and leaves out those that last for only part of the scan.
Index remove_stripes(Sinogram& sinogram);

/// Replaces each value `p` with `c[0] p + c[1] p^2 + ...`.
void correct_beam_hardening(Sinogram& sinogram, std::span<const double> coefficients);

/// Moves each view back by its shift in columns, and leaves out what comes from beyond the detector.
/// It is for measuring and showing a sinogram: a solve leaves the shifts to its projector.
Sinogram moved_back(Sinogram sinogram, std::span<const double> shifts);

/// For views that are moved back first, since their shifts would pass for noise.
double noise_between_views(const Sinogram& sinogram, std::span<const double> angles_radians,
                           std::span<const double> shifts);

/// The mean over the given rows and over groups of `factor` columns. Columns that are left over are dropped.
Sinogram bin(std::span<const Sinogram> rows, Index factor);

}  // namespace resqtomo::app
