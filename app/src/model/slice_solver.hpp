// Where tomography meets the solver: one corrected sinogram becomes one bounded least-squares problem.
#pragma once

#include "model/prior.hpp"
#include "model/slice_model.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// A linear map on the weighted residual, which is applied before its norm is taken.
class ResidualFilter {
 public:
  virtual ~ResidualFilter() = default;
  virtual void apply(std::span<float> residual) const = 0;
  virtual void apply_transpose(std::span<float> residual) const = 0;
};

struct Stopping {
  std::optional<double> tolerance{};  ///< If empty, the solve stops within 1% of the optimal objective.
  Index max_iterations = 0;
  bool by_kkt_alone = false;  ///< Judge that 1% by the KKT residual alone, and keep to plain iterations.

  /// Run all the iterations, and check nothing. Only the result's `x` is valid.
  bool rough = false;
};

[[nodiscard]] inline Stopping roughly(Index iterations) {
  return {.max_iterations = iterations, .rough = true};
}

/// With this many views for each pixel of the width, a back-projection is a close start, and a fixed few
/// iterations serve a solve that only guides another. With fewer, the prior must fill in what they miss,
/// which takes longer.
inline constexpr double kAmpleViews = 0.6;

[[nodiscard]] inline bool has_ample_views(Index views, Index width) {
  return static_cast<double>(views) >= kAmpleViews * static_cast<double>(width);
}

/// All that defines one solve. Images are on the projector's grid, per pixel.
struct SliceProblem {
  Sinogram sinogram;
  Bounds bounds;
  PriorChoice prior;
  std::vector<float> start{};  ///< If empty, the Lagrangian method finds its own.
  const ResidualFilter* filter = nullptr;
  Stopping stopping{};
  solver::Method method = solver::Method::lagrangian;
};

[[nodiscard]] solver::Result<float> solve_slice(const SliceModel& model, SliceProblem problem,
                                                const solver::Observer<float>& observer = {});

/// The bounds of a solve that only serves to estimate something: the geometry's support, and zero or none
/// below.
Bounds trial_bounds(const projectors::Geometry& geometry, bool non_negative);

/// An observer that only polls. `poll` must outlive it.
solver::Observer<float> polling(const Poll& poll);

}  // namespace resqtomo::app
