#include "resqtomo/app/slice.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "input/statistics.hpp"
#include "model/cleaning/cleaning.hpp"
#include "model/constraints.hpp"
#include "model/misfit.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {
namespace {

/// The solve of a neighbour only guides a slice, so with ample views nothing checks it. Half as many
/// iterations add 2% to the error.
constexpr Index kFirstPassIterations = 16;

bool has_usable_sample(const Sinogram& sinogram) {
  return std::ranges::any_of(sinogram.weights, [](float weight) { return weight > 0; });
}

}  // namespace

/// What the slices of a run have in common.
class Reconstructor::Shared {
 public:
  explicit Shared(const Plan& plan) : plan_(plan), constraints_(plan) {}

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

  [[nodiscard]] solver::Result<float> solve(Index row, Sinogram sinogram, const PriorChoice& prior,
                                            const Stopping& stopping, const solver::Observer<float>& observer,
                                            std::vector<float> start) {
    Bounds bounds = constraints_.bounds(row);
    for (std::vector<float>* limits : {&bounds.lower, &bounds.upper}) {
      if (plan_.scale == 1) break;
      for (float& limit : *limits) limit = static_cast<float>(limit / plan_.scale);
    }
    if (start.size() != bounds.lower.size()) start.clear();
    const Settings& settings = plan_.settings;
    return solver_.solve(*projector(row),
                         {.sinogram = std::move(sinogram),
                          .bounds = std::move(bounds),
                          .prior = prior,
                          .start = std::move(start),
                          .stopping = stopping,
                          .method = settings.method == Method::active_set ? solver::Method::active_set
                                                                          : solver::Method::lagrangian},
                         observer);
  }

  [[nodiscard]] PriorChoice prior() const {
    return {plan_.settings.regularizer, plan_.settings.weight.value_or(0), plan_.attenuation};
  }

  [[nodiscard]] std::shared_ptr<const projectors::Projector> projector(Index row) {
    return projectors_.get(plan_.centers[row], [&] {
      return projectors::make_projector(geometry(row), plan_.settings.projector);
    });
  }

  [[nodiscard]] projectors::Geometry geometry(Index row) const {
    return {plan_.grid, plan_.angles_radians, plan_.columns, plan_.centers[row], plan_.outline()};
  }

 private:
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
  return solve(row, clean(row, std::move(sinogram)), {}, observer, std::move(start));
}

Sinogram Reconstructor::clean(Index row, Sinogram sinogram, const Poll& poll) const {
  if (!plan_.tuning.hardening.empty()) {
    correct_beam_hardening(sinogram, plan_.tuning.hardening);
    sinogram.corrections["beam-hardening"] = std::ssize(sinogram.values);
  }
  if (const Flaws flaws(plan_, sinogram, plan_.centers[row]); flaws.any())
    remove_flaws(plan_, flaws, *shared_->projector(row), sinogram, poll);
  return sinogram;
}

std::vector<Index> Reconstructor::neighbours(Index row) const {
  if (!plan_.settings.across_slices) return {};
  const auto [above, below] = neighbours_of(row, plan_.rows);
  return above == below ? std::vector{above} : std::vector{above, below};
}

std::vector<float> Reconstructor::first_image(Index row, Sinogram cleaned, const Poll& poll,
                                              std::vector<float> start) const {
  if (!has_usable_sample(cleaned)) return {};
  // Nobody watches this solve, so it keeps the usual tolerance, even if the slice is to run without end.
  const Stopping stopping =
      has_ample_views(cleaned.views, plan_.grid)
          ? roughly(kFirstPassIterations)
          : Stopping{.max_iterations = std::min(plan_.settings.max_iterations, Settings().max_iterations)};
  return shared_
      ->solve(row, std::move(cleaned), first_pass_prior(shared_->prior()), stopping, polling(poll),
              std::move(start))
      .x;
}

Slice Reconstructor::solve(Index row, Sinogram sinogram, std::vector<std::span<const float>> first_images,
                           const solver::Observer<float>& observer, std::vector<float> start) const {
  PriorChoice prior = shared_->prior();
  std::erase_if(first_images, [](std::span<const float> image) { return image.empty(); });
  // A row that no beam reaches stays empty, and does not become a copy of its neighbours.
  if (!first_images.empty() && has_usable_sample(sinogram)) {
    prior.above = first_images.front();
    prior.below = first_images.back();
  }
  Slice slice;
  slice.summary = {.index = row,
                   .center = plan_.detector_center(row),
                   .method = to_text(field("method").get(plan_.settings)),
                   .projector = to_text(field("projector").get(plan_.settings)),
                   .weight = plan_.settings.weight.value_or(0),
                   .solver = {},
                   .unusable_samples = sinogram.unusable,
                   .corrections = sinogram.corrections};
  const Stopping stopping{plan_.settings.tolerance, plan_.settings.max_iterations,
                          !plan_.settings.model.stops_when_settled};
  const MisfitScale scale(plan_, sinogram);
  solver::Result<float> result;
  if (plan_.settings.method == Method::fbp) {
    result = shared_->back_project(row, sinogram, shared_->constraints().bounds(row));
    scale.rate(sampled_residual(shared_->geometry(row), result.x, sinogram), slice.summary);
  } else {
    result = shared_->solve(row, std::move(sinogram), prior, stopping, observer, std::move(start));
    scale.rate(squared(root_mean_square(result.residual)), slice.summary);
  }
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
