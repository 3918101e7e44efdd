#include "model/hardening/polynomial.hpp"

#include <algorithm>
#include <optional>

namespace resqtomo::app::hardening {
namespace {

/// Hardening is a fault of large scales, so this many columns are enough to show it.
constexpr Index kHardeningColumns = 128;

/// The thickest ray must gain this share over the thinnest. Less cannot be seen, and is within the errors of
/// sampling, which are all that a scan without noise has.
constexpr double kLeastGain = 0.02;

/// Noise makes rays through air negative, so the polynomial must increase from this share of the thickest
/// ray.
constexpr double kLowestRay = -0.05;

/// The terms that may be added to u, with positive factors. All are convex, as hardening is, and all increase
/// up to u = 2. A soft part of the spectrum is lost early; scatter and a background matter only in the
/// thickest rays.
constexpr Powers kEvenBend{0, 1, 0, 0};
constexpr Powers kEarlyBend{0, 1, -1.0 / 3, 0};
constexpr Powers kLateBend{0, 0, 0, 1};

/// The polynomial u + a A + b B with the least fault, where A and B are one or two bends, or nothing if that
/// does not bend upwards and increase. `sums` is the sum of each power over the scan, which it leaves
/// unchanged.
std::optional<Powers> fit_bends(const HardeningFault& fault, const Powers& sums, std::vector<Powers> bends) {
  for (Powers& bend : bends) bend[0] = -inner(bend, sums) / sums[0];
  const Powers& first = bends.front();
  const Powers& second = bends.back();
  const bool has_second = bends.size() == 2;

  // The normal equations, by Cramer's rule. A missing second bend is given the equation b = 0.
  const double aa = fault.excess(first);
  const double ab = has_second ? fault.excess(first, second) : 0;
  const double bb = has_second ? fault.excess(second) : 1;
  const double a_side = -fault.excess(first, kUncorrected);
  const double b_side = has_second ? -fault.excess(second, kUncorrected) : 0;
  const double determinant = aa * bb - ab * ab;
  if (!(aa > 0 && determinant > 0)) return std::nullopt;
  const double a = (a_side * bb - b_side * ab) / determinant;
  const double b = (b_side * aa - a_side * ab) / determinant;

  const Powers polynomial = plus_scaled(plus_scaled(kUncorrected, a, first), b, second);
  constexpr double u = kLowestRay;
  const double least_slope = inner(polynomial, Powers{1, 2 * u, 3 * u * u, 4 * u * u * u});
  if (!(a > 0 && b >= 0 && least_slope > 0)) return std::nullopt;
  return polynomial;
}

}  // namespace

RowOfPowers bin_powers(const Sinogram& row, double center, const std::vector<double>& angles_radians,
                       Index grid, double thickest) {
  const Index bin = std::max<Index>(1, (row.columns + kHardeningColumns / 2) / kHardeningColumns);
  const auto width = static_cast<double>(bin);
  RowOfPowers binned;
  binned.columns = (row.columns + bin - 1) / bin;
  binned.grid = std::min(binned.columns, (grid + bin - 1) / bin);
  binned.center = (center + 0.5) / width - 0.5;
  for (Index v = 0; v < row.views; ++v) {
    const auto weights = std::span(row.weights).subspan(v * row.columns, row.columns);
    if (std::ranges::none_of(weights, [](float weight) { return weight > 0; })) continue;
    binned.angles_radians.push_back(angles_radians[v]);
    for (Index first = 0; first < row.columns; first += bin) {
      Powers sums{};
      for (const float value : row.view(v).subspan(first, std::min(bin, row.columns - first))) {
        const double u = value / thickest;
        sums = plus_scaled(sums, u / width, {1, u, u * u, u * u * u});
      }
      binned.samples.push_back(sums);
    }
  }
  return binned;
}

Powers best_polynomial(const HardeningFault& fault, const Powers& sums) {
  const Powers parabola = fit_bends(fault, sums, {kEvenBend}).value_or(kUncorrected);
  Powers best = parabola;
  double least = fault.excess(parabola) - fault.significant_change(parabola);
  for (const std::vector<Powers>& bends : std::vector<std::vector<Powers>>{
           {kEarlyBend}, {kLateBend}, {kEvenBend, kEarlyBend}, {kEvenBend, kLateBend}}) {
    const std::optional<Powers> candidate = fit_bends(fault, sums, bends);
    if (!candidate || fault.excess(*candidate) >= least) continue;
    best = *candidate;
    least = fault.excess(best);
  }
  return best;
}

double gain_of_thickest(const Powers& polynomial) {
  return std::accumulate(polynomial.begin(), polynomial.end(), 0.0) / polynomial[0] - 1;
}

double share_removed(const HardeningFault& fault, const Powers& polynomial) {
  // The test is that of a correlation between the fault and the change that the polynomial makes in it.
  const Powers change = plus_scaled(polynomial, -1, kUncorrected);
  const double overlap = fault.excess(change, kUncorrected);
  const bool significant =
      overlap * overlap > fault.significant_change(kUncorrected) * fault.total(change, change);
  const double before = fault.excess(kUncorrected);
  if (!significant || before <= 0 || gain_of_thickest(polynomial) < kLeastGain) return 0;
  return std::min(1.0, 1 - fault.excess(polynomial) / before);
}

}  // namespace resqtomo::app::hardening
