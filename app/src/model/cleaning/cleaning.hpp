// Removes stripes and outliers from a sinogram, by a solve in which they are unknowns beside the image.
//
// That solve has a prior of its own, which the run's prior, weight and strength do not change. So every
// method, back-projection too, gets the same offsets. docs/corrections.md gives the method.
#pragma once

#include "model/cleaning/outliers.hpp"
#include "model/cleaning/stripes.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// Whether a run with these settings may come to solve for stripes or outliers.
bool removes_flaws(const Settings& settings);

/// The flaws that a sinogram seems to have, before anything is solved.
struct Flaws {
  /// It looks only for those that the plan lets it remove. On a sound scan it finds none.
  Flaws(const Plan& plan, const Sinogram& sinogram, double center);

  [[nodiscard]] bool any() const { return stripes.significant || !suspects.empty(); }

  Stripes stripes;

  /// Stripes that are faint beside the noise need no solve: their first guess is as good.
  bool has_strong_stripes = false;
  std::vector<Suspect> suspects;
};

/// Subtracts the stripes, and gives the outliers weight zero. The sinogram's `corrections` say what was done.
void remove_flaws(const Plan& plan, const Flaws& flaws, const projectors::Projector& projector,
                  Sinogram& sinogram, const Poll& poll);

}  // namespace resqtomo::app
