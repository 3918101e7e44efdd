// Finds the polynomial of `--beam-hardening auto` from the scan itself.
#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// Fits one polynomial to a few corrected sinograms, of which some may hold only air. `centers` are their
/// axes in columns, and `grid` is the width of the image that holds the object.
///
/// The polynomial keeps the sum of the line integrals, and so the image's mean. It increases from a little
/// below zero to twice the largest line integral, since other rows may be thicker than these. Rows in which
/// the object leaves the detector are not used. The result is the same on any number of threads.
HardeningFit fit_beam_hardening(std::span<const Sinogram> rows, std::span<const double> centers,
                                const std::vector<double>& angles_radians, Index grid);

/// The share by which a correction that the views' disagreement calls for would raise the thickest rays of
/// one row against the thinnest. It is 0 if they call for none.
double hardening_between_views(const Sinogram& row, double center, const std::vector<double>& angles_radians);

}  // namespace resqtomo::app
