// A hardened scan shows itself in two ways.
//
// 1. Its views disagree. True line integrals obey the conditions of Helgason and Ludwig: the moment of
//    order n along the detector varies with the angle only by the harmonics n, n - 2, ... For example, the
//    centre of mass moves on a sine. This holds for any object, so it is tried first.
// 2. A uniform object is cupped. This is the only sign in a round object, whose views always agree.
//
// Both faults are linear in the polynomial's coefficients, so each is a small least-squares problem. A
// polynomial is accepted only if it removes most of the fault that the noise does not explain.
#include "model/hardening/fit.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/hardening/cupping.hpp"
#include "model/hardening/disagreement.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace hardening {
namespace {

/// With fewer views, too few harmonics are left to tell a fault from the noise.
constexpr Index kFewestHardeningViews = 16;

/// Even without noise, columns of finite width give a view's moments only to about this share of its sum.
constexpr double kMomentSamplingError = 1e-3;

/// The share of a fault that the polynomial must remove; otherwise the fault has another cause. Cupping needs
/// more, since an object with a dense rim imitates it in part.
constexpr double kLeastShareOfDisagreement = 0.5;
constexpr double kLeastShareOfCupping = 0.9;

/// The views' sums give the most precise fit, but an unsteady beam changes them too. So they may refine a
/// polynomial that the higher moments have found, but only as far as those moments allow.
Powers refine_by_view_sums(const std::vector<RowOfPowers>& rows, const HardeningFault& disagreement,
                           const Powers& polynomial, const Powers& sums) {
  HardeningFault with_sums = disagreement;
  for (const RowOfPowers& row : rows) add_disagreement(row, {0, 1}, with_sums);
  const Powers refined = best_polynomial(with_sums, sums);
  const double harm = disagreement.excess(refined) - disagreement.excess(polynomial);
  const bool allowed = harm <= disagreement.significant_change(polynomial);
  return allowed && share_removed(disagreement, refined) >= kLeastShareOfDisagreement ? refined : polynomial;
}

/// Whether a polynomial makes the views disagree significantly more, in proportion to the noise that it
/// leaves.
bool spoils_agreement(const std::vector<RowOfPowers>& rows, const HardeningFault& disagreement,
                      const Powers& polynomial, const Powers& sums) {
  double views = 0;
  for (const RowOfPowers& row : rows) views += static_cast<double>(row.views());
  const double sampling = views * std::pow(kMomentSamplingError * sums[0] / views, 2);
  const auto over_noise = [&](const Powers& p) {
    return (disagreement.total(p, p) + sampling) / (disagreement.noise(p, p) + sampling);
  };
  const double standard_error = std::sqrt(2 / static_cast<double>(std::max<Index>(disagreement.measures, 1)));
  return over_noise(polynomial) > over_noise(kUncorrected) * (1 + kSignificantSigmas * standard_error);
}

/// Turns a polynomial of u into one of the line integral, and words the note.
HardeningFit accepted_fit(const Powers& polynomial, double thickest, double share, std::string_view fault) {
  HardeningFit fit;
  for (Index k = 0; k < kPowers; ++k) fit.coefficients.push_back(polynomial[k] / std::pow(thickest, k));
  while (fit.coefficients.back() == 0) fit.coefficients.pop_back();
  fit.evidence = Message(
      "Beam hardening was found: the polynomial raises the thickest rays by {:.0f}% against the thinnest, "
      "and removes {:.0f}% of {}.",
      100 * gain_of_thickest(polynomial), 100 * share, fault);
  return fit;
}

HardeningFit cannot_fit(std::string_view reason) {
  return {.evidence =
              Message("Beam hardening is not corrected, since {}; give --beam-hardening C1,C2,... if the "
                      "polynomial is known.",
                      reason)};
}

}  // namespace
}  // namespace hardening

double hardening_between_views(const Sinogram& row, double center,
                               const std::vector<double>& angles_radians) {
  using namespace hardening;
  const Shadow shadow = find_shadow(row);
  if (shadow.first > shadow.last || shadow.left_edge > 0 || shadow.right_edge > 0) return 0;
  const auto grid =
      2 * static_cast<Index>(std::ceil(std::max(center + 1, static_cast<double>(row.columns) - center)));
  const RowOfPowers binned = bin_powers(row, center, angles_radians, grid, std::ranges::max(row.values));
  if (binned.views() < kFewestHardeningViews) return 0;
  Powers sums{};
  for (const Powers& sample : binned.samples) sums = plus_scaled(sums, 1, sample);
  HardeningFault disagreement;
  add_disagreement(binned, {1, kMomentOrders}, disagreement);
  const Powers agreeing = best_polynomial(disagreement, sums);
  return share_removed(disagreement, agreeing) >= kLeastShareOfDisagreement ? gain_of_thickest(agreeing) : 0;
}

HardeningFit fit_beam_hardening(std::span<const Sinogram> rows, std::span<const double> centers,
                                const std::vector<double>& angles_radians, Index grid) {
  using namespace hardening;
  std::vector<Shadow> shadows;
  double peak = 0;
  double thickest = 0;
  for (const Sinogram& row : rows) {
    peak = std::max<double>(peak, shadows.emplace_back(find_shadow(row)).peak);
    thickest = std::max<double>(thickest, std::ranges::max(row.values));
  }

  std::vector<RowOfPowers> usable;
  std::string_view obstacle = "the rows that were examined show no object";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Shadow& shadow = shadows[i];
    if (shadow.first > shadow.last || shadow.peak < kTypicalRow * peak) continue;
    // The part that is not seen would make the views disagree and cup the image, just as hardening does.
    if (shadow.left_edge > 0 || shadow.right_edge > 0) {
      obstacle = "it cannot be measured on an object that leaves the detector";
      continue;
    }
    RowOfPowers binned = bin_powers(rows[i], centers[i], angles_radians, grid, thickest);
    if (binned.views() >= kFewestHardeningViews)
      usable.push_back(std::move(binned));
    else
      obstacle = "the scan has too few views to measure it";
  }
  if (usable.empty()) return cannot_fit(obstacle);

  Powers sums{};
  HardeningFault disagreement;
  for (const RowOfPowers& row : usable) {
    for (const Powers& sample : row.samples) sums = plus_scaled(sums, 1, sample);
    add_disagreement(row, {1, kMomentOrders}, disagreement);
  }
  const Powers agreeing = best_polynomial(disagreement, sums);
  if (share_removed(disagreement, agreeing) >= kLeastShareOfDisagreement) {
    const Powers refined = refine_by_view_sums(usable, disagreement, agreeing, sums);
    return accepted_fit(refined, thickest, share_removed(disagreement, refined),
                        "the disagreement between the views");
  }

  // An object may really be denser at its rim. Unless it is round, flattening it then makes the views
  // disagree.
  const auto [flattening, share] = fit_cupping(usable, sums);
  if (share >= kLeastShareOfCupping && !spoils_agreement(usable, disagreement, flattening, sums))
    return accepted_fit(flattening, thickest, share,
                        "the variance inside the object, which is taken as uniform");

  return {.evidence = Message(
              "No beam hardening was found: no polynomial clearly makes the views agree better or the "
              "object more uniform.")};
}

}  // namespace resqtomo::app
