// The frames of a time series share the image of all their views, except where the sample changes.
// docs/experiments.md gives the method and its reasons.
#pragma once

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// The plan of the image of all these frames' views, with the common prior of the series.
Plan common_plan(std::span<const Plan> frames, const Series& series);

/// The plan with which a frame is solved near its guide.
Plan leaning_plan(Plan frame, const Series& series);

/// The views of one row of each frame in turn.
Sinogram joined_frames(std::span<const Sinogram> frames);

/// Makes the guide of one frame after another, for one row. Where the sample keeps still, a guide is the
/// common image. Where it changes, the guide is made of that frame and the ones before it, and never of later
/// ones.
class FrameGuides {
 public:
  /// The frames' plans are those of `leaning_plan`. All arguments must outlive this.
  FrameGuides(std::span<const Plan> frames, std::span<const Sinogram> cleaned, Index row,
              std::span<const float> common, const Poll& poll);

  /// That of the next frame, on the grid. It is valid until the next call.
  [[nodiscard]] std::span<const float> next();

 private:
  void find_changes();
  [[nodiscard]] std::vector<float> solve_changes(Index frame) const;

  std::span<const Plan> frames_;
  std::span<const Sinogram> cleaned_;
  Index row_;
  std::span<const float> common_;
  const Poll& poll_;

  std::vector<std::vector<float>> residuals_;  // What each frame adds to the common image, back-projected.
  double noise_ = 0;                           // The usual local size of one of those.
  std::vector<Index> changing_;                // The pixels.

  // In each pixel: the means over the frames since it last changed, and their number.
  Index frame_ = 0;
  std::vector<float> guide_;
  std::vector<float> mean_residual_;
  std::vector<float> counts_;
};

}  // namespace resqtomo::app
