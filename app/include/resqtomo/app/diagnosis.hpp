// Lets the scan explain itself: a wrong reading cannot be fitted by any image, so quick solves on a small
// copy of the scan tell the readings apart. docs/diagnosis.md gives the methods.
#pragma once

#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// What the user says of the rotation axis.
struct StatedAxis {
  NumberOrFile center{};
  std::optional<double> tilt_degrees{};

  bool operator==(const StatedAxis&) const = default;
};

struct DiagnosisOptions {
  CorrectionOptions corrections{};  ///< Those with which a small copy of the scan is read.
  bool runs = true;
  bool may_change = true;  ///< Otherwise it only raises doubts.
  bool bad_frames = true;
  Switch align = Switch::automatic;
  bool states_order = false;  ///< The user has said how the axis lies in the frames.
  bool non_negative = true;
  bool seeks_fringes = false;

  bool operator==(const DiagnosisOptions&) const = default;
};

/// Decides what the file and the options leave open, finds bad frames, aligns the views, and checks that the
/// result can be fitted. `input` must have no reading. It reads the given `rows` and a few frames, and the
/// whole scan only if the views seem to be displaced. It calls `before_aligning` first, which may throw.
Reading diagnose(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                 const StatedAxis& axis, const Poll& poll, const std::function<void()>& before_aligning = {});

/// The part of that which finds the bad frames.
BadFrames seek_bad_frames(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                          const Poll& poll);

/// An upper bound on the memory that this takes, with or without aligning the views.
Index diagnosis_bytes(const Input& input, const DiagnosisOptions& options, bool aligns);

struct ChosenAxis {
  Axis axis;
  Notes notes{};
};

/// Ranks all that claim to know the axis: the user, the file, the views and the diagnosis. If they disagree,
/// coarse reconstructions judge the one that is to be used.
ChosenAxis choose_axis(const Input& input, const Survey& survey, const StatedAxis& stated, bool non_negative,
                       const Poll& poll);

/// How well a coarse reconstruction of one row explains each of the chosen views.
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

/// Whether one fit is so much better than another that the other's geometry must be wrong. Both are as
/// `ViewFits::unexplained`.
bool is_clearly_better(double unexplained, double other);

}  // namespace resqtomo::app
