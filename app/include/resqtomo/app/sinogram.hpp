#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

using datasets::Index;

/// The line integrals of one detector row.
struct Sinogram {
  Index views = 0;
  Index columns = 0;
  std::vector<float>
      values{};  ///< (view, column). Finite: a sample that is left out has its neighbours' value.
  std::vector<float> weights{};  ///< Each sample's precision, in any unit. Zero leaves it out.
  Index unusable = 0;            ///< Dead, saturated or non-finite samples.

  /// The corrections that acted on it, by the names of their switches, and how many samples each changed.
  std::map<std::string, Index> corrections{};
  double air_level = 0;   ///< What was subtracted as air, in the middle of the detector and over all views.
  double air_change = 0;  ///< The RMS of all that was subtracted.
  bool is_retrieved = false;  ///< Phase retrieval has smoothed its noise along the detector.

  /// How clearly what was removed as stripes moves with the sample. Stripes give about 1; 0 if none were
  /// fitted.
  double ring_motion = 0;

  /// Until the weights are made: the value that the samples around a noisy one suggest, and NaN for the
  /// others.
  std::vector<float> expected{};

  /// The projections of matter beyond the grid, which have been subtracted from the values. Empty if none
  /// are.
  std::vector<float> outside{};

  double flat_change = 0;  ///< The RMS of what was subtracted for a flat that moves or changes.

  /// Adds that outside back.
  void restore_outside() {
    for (std::size_t i = 0; i < outside.size(); ++i) values[i] += outside[i];
    outside = std::vector<float>();
  }

  [[nodiscard]] std::span<float> view(Index v) { return std::span(values).subspan(v * columns, columns); }
  [[nodiscard]] std::span<const float> view(Index v) const {
    return std::span(values).subspan(v * columns, columns);
  }
};

}  // namespace resqtomo::app
