// Finds the polynomial of `--beam-hardening auto` from the scan itself.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

struct HardeningFit {
  /// As for `--beam-hardening C1,C2,...`. Empty if the scan shows no hardening.
  std::vector<double> coefficients{};
  /// One sentence for the report, which gives the evidence.
  std::string note{};
};

/// Fits one polynomial to a few corrected sinograms, of which some may hold only air. `centers` are their
/// axes in columns, and `grid` is the width of the image that holds the object.
///
/// The polynomial keeps the sum of the line integrals, and so the image's mean. It increases from a little
/// below zero to twice the largest line integral, since other rows may be thicker than these. Rows in which
/// the object leaves the detector are not used. The result is the same on any number of threads.
HardeningFit fit_beam_hardening(std::span<const Sinogram> rows, std::span<const double> centers,
                                const std::vector<double>& angles_radians, Index grid);

}  // namespace resqtomo::app
