// Lets the scan explain itself: a wrong reading cannot be fitted by any image, so quick solves on a small
// copy of the scan tell the readings apart. docs/diagnosis.md gives the methods.
#pragma once

#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// Decides what the file and the settings leave open, finds bad frames, aligns the views, and checks that the
/// result can be fitted. `input` must not have adopted a reading. It reads a few rows and a few frames, and
/// the whole scan only if the views seem to be displaced.
Reading diagnose(const Input& input, const Settings& settings, const Poll& poll = {});

/// The scan as its diagnosis reads it.
Input diagnosed(datasets::Scan scan, const Settings& settings, const Poll& poll = {});

/// How well a quick image of one row explains each of the chosen views.
struct ViewFits {
  double unexplained = 0;         ///< The residual over the spread of the data.
  bool is_poor = false;           ///< The image misses much of what changes from view to view.
  std::vector<double> misfits{};  ///< Each view's RMS residual over the median view's.
  std::vector<double> shifts{};   ///< The columns by which each lies off the image's projection.
  std::vector<float> image{};
  Index image_width = 0;
};

/// `sinogram` is that row's.
ViewFits fit_views(const Plan& plan, Index row, const Sinogram& sinogram);

/// A quick look at a scan, as `resqtomo info --check` shows it.
struct Check {
  double center = 0;  ///< In detector columns, at the middle row.
  double tilt_degrees = 0;
  double unexplained = 0;              ///< The residual of a quick image over the spread of the data.
  std::vector<double> view_misfits{};  ///< Each chosen view's RMS residual over the median view's.
  Notes warnings{};

  /// A grey picture with values from 0 to 1. On top are a projection with the axis, the sinogram and the
  /// quick image. Below are the misfit and the shifts by view.
  std::vector<float> sheet{};
  Index sheet_width = 0;
  Index row = 0;  ///< The one that was fitted: of those that the survey read, that with the deepest shadow.
};

Check check_scan(const Input& input, const Settings& settings);

}  // namespace resqtomo::app
