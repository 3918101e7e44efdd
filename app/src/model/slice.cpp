#include "resqtomo/app/slice.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "model/constraints.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// What the slices of a run have in common.
class Reconstructor::Shared {
 public:
  explicit Shared(const Plan& plan) : plan_(plan), constraints_(plan), solver_(plan.settings) {}

  [[nodiscard]] const Constraints& constraints() const { return constraints_; }

  [[nodiscard]] solver::Result<float> back_project(Index row, const Sinogram& sinogram,
                                                   const Bounds& bounds) const {
    solver::Result<float> result;
    const auto start = std::chrono::steady_clock::now();
    result.x.resize(plan_.grid * plan_.grid);
    projectors::filtered_back_projection(
        geometry(row), sinogram.values, result.x,
        {.filter = plan_.settings.filter, .projector = plan_.settings.projector});
    // Back-projection has no bounds, so equal ones mark the pixels outside the support.
    for (std::size_t i = 0; i < result.x.size(); ++i)
      result.x[i] = bounds.lower[i] == bounds.upper[i] ? 0 : result.x[i];
    result.objective = result.kkt_residual = result.tolerance = NAN;
    result.adjoint_calls = 1;
    result.seconds = result.operator_seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return result;
  }

  [[nodiscard]] solver::Result<float> solve(Index row, Sinogram sinogram, Bounds bounds,
                                            const solver::Observer<float>& observer,
                                            std::vector<float> start) {
    for (std::vector<float>* limits : {&bounds.lower, &bounds.upper}) {
      if (plan_.scale == 1) break;
      for (float& limit : *limits) limit = static_cast<float>(limit / plan_.scale);
    }
    if (start.size() != bounds.lower.size()) start.clear();
    const auto pair = projectors_.get(plan_.centers[row], [&] {
      return projectors::make_projector(geometry(row), plan_.settings.projector);
    });
    return solver_.solve(*pair,
                         {.sinogram = std::move(sinogram),
                          .bounds = std::move(bounds),
                          .prior = {plan_.settings.regularizer, plan_.settings.weight.value_or(0)},
                          .start = std::move(start)},
                         observer);
  }

 private:
  [[nodiscard]] projectors::Geometry geometry(Index row) const {
    return {plan_.grid, plan_.angles_radians, plan_.columns, plan_.centers[row], constraints_.outline()};
  }

  const Plan& plan_;
  Constraints constraints_;
  SharedByKey<double, projectors::Projector>
      projectors_;  // Unless the axis is tilted, one serves all slices.
  SliceSolver solver_;
};

Reconstructor::Reconstructor(Plan plan) : plan_(std::move(plan)), shared_(std::make_unique<Shared>(plan_)) {}
Reconstructor::~Reconstructor() = default;

Slice Reconstructor::reconstruct(Index row, Sinogram sinogram, const solver::Observer<float>& observer,
                                 std::vector<float> start) const {
  Slice slice;
  slice.summary = {.index = row,
                   .center = plan_.detector_center(row),
                   .method = to_text(field("method").get(plan_.settings)),
                   .projector = to_text(field("projector").get(plan_.settings)),
                   .weight = plan_.settings.weight.value_or(0),
                   .solver = {},
                   .unusable_samples = sinogram.unusable,
                   .corrections = sinogram.corrections};
  const Constraints& constraints = shared_->constraints();
  solver::Result<float> result =
      plan_.settings.method == Method::fbp
          ? shared_->back_project(row, sinogram, constraints.bounds(row))
          : shared_->solve(row, std::move(sinogram), constraints.bounds(row), observer, std::move(start));
  slice.grid = std::move(result.x);
  slice.residual = std::move(result.residual);
  slice.summary.solver = std::move(static_cast<solver::Summary&>(result));
  slice.image = to_image(slice.grid);
  if (plan_.scale != 1) {
    // Changing the unit rounds, which may leave a value a hair outside its bound.
    const auto [lower, upper] = bounds(row);
    for (std::size_t i = 0; i < lower.size(); ++i)
      slice.image[i] = std::clamp(slice.image[i], lower[i], upper[i]);
  }
  return slice;
}

Bounds Reconstructor::bounds(Index row) const {
  Bounds grid = shared_->constraints().bounds(row);
  if (plan_.grid == plan_.size) return grid;
  return {recenter(grid.lower, plan_.grid, plan_.size, 0), recenter(grid.upper, plan_.grid, plan_.size, 0)};
}

std::vector<float> Reconstructor::to_image(std::span<const float> grid) const {
  std::vector<float> image = recenter(grid, plan_.grid, plan_.size, 0);
  for (float& value : image) value = static_cast<float>(value * plan_.scale);
  return image;
}

}  // namespace resqtomo::app
