#pragma once

#include <algorithm>

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// `x = guide + d`, so a prior on `d` alone ties the image to the guide. The guide is first put within the
/// bounds.
class GuidedImage {
 public:
  /// Turns the problem into that of `d`, but for its data.
  explicit GuidedImage(SliceProblem& problem)
      : guide_(problem.prior.guide.begin(), problem.prior.guide.end()), bounds_(problem.bounds) {
    const bool has_start = !problem.start.empty();
    problem.start.resize(guide_.size());
#pragma omp parallel for schedule(static)
    for (std::size_t i = 0; i < guide_.size(); ++i) {
      guide_[i] = clamped(guide_[i], i);
      problem.bounds.lower[i] -= guide_[i];
      problem.bounds.upper[i] -= guide_[i];
      problem.start[i] -= has_start ? guide_[i] : 0;
    }
  }

  [[nodiscard]] std::span<const float> guide() const { return guide_; }

  /// The two may be the same. A pixel whose `d` is on its bound is exactly on its own.
  void from_difference(std::span<const float> d, std::span<float> x) const {
#pragma omp parallel for simd schedule(static)
    for (std::size_t i = 0; i < guide_.size(); ++i) {
      const float lower = bounds_.lower[i];
      const float upper = bounds_.upper[i];
      const float sum = clamped(guide_[i] + d[i], i);
      x[i] = d[i] <= lower - guide_[i] ? lower : (d[i] >= upper - guide_[i] ? upper : sum);
    }
  }

 private:
  [[nodiscard]] float clamped(float value, std::size_t i) const {
    return std::min(std::max(value, bounds_.lower[i]), bounds_.upper[i]);
  }

  std::vector<float> guide_;
  Bounds bounds_;
};

}  // namespace resqtomo::app
