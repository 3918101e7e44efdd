// Where tomography meets the solver: one corrected sinogram becomes one bounded least-squares problem.
#pragma once

#include <array>

#include "model/prior.hpp"
#include "model/shared_by_key.hpp"
#include "resqtomo/app/slice.hpp"
#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::app {

/// All that defines one solve. Images are on the projector's grid, per pixel.
struct SliceProblem {
  Sinogram sinogram;
  Bounds bounds;
  PriorChoice prior;
  std::vector<float> start{};  ///< If empty, the solve starts from a back-projection.
};

/// Solves problems that have the same grid and angles. It may be called from several threads.
class SliceSolver {
 public:
  /// The settings give the method, the kind of projector and when to stop. They must outlive it.
  explicit SliceSolver(const Settings& settings) : settings_(settings) {}

  [[nodiscard]] solver::Result<float> solve(const projectors::Projector& projector, SliceProblem problem,
                                            const solver::Observer<float>& observer = {});

 private:
  const Settings& settings_;
  SharedByKey<std::array<double, 3>, projectors::NormalInverse> preconditioners_;
};

}  // namespace resqtomo::app
