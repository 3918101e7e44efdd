#include "resqtomo/app/slice.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "input/statistics.hpp"
#include "model/cleaning/cleaning.hpp"
#include "model/constraints.hpp"
#include "model/misfit.hpp"
#include "model/patch.hpp"
#include "model/shared_by_key.hpp"
#include "model/slice_solver.hpp"
#include "model/unexplained.hpp"

namespace resqtomo::app {
namespace {

/// The solve of a neighbour only guides a slice, so with ample views nothing checks it. Half as many
/// iterations add 2% to the error.
constexpr Index kFirstPassIterations = 16;

bool has_usable_sample(const Sinogram& sinogram) {
  return std::ranges::any_of(sinogram.weights, [](float weight) { return weight > 0; });
}

/// What a slice leaves of its line integrals. A sample with less than the usual weight counts for less.
Sinogram left_by(const Slice& slice, Index columns) {
  Sinogram left{.views = std::ssize(slice.residual) / columns, .columns = columns, .values = slice.residual};
  const auto factor = static_cast<float>(-1 / std::sqrt(slice.ray_weight));
  for (float& value : left.values) value *= factor;
  left.weights.resize(left.values.size(), 1);
  return left;
}

double share_on_bound(std::span<const float> image, std::span<const float> upper) {
  double held = 0;
  double all = 0;
  for (std::size_t i = 0; i < image.size(); ++i) {
    all += std::max(0.0F, image[i]);
    if (image[i] > 0 && image[i] >= upper[i] * (1 - std::numeric_limits<float>::epsilon())) held += image[i];
  }
  return all > 0 ? held / all : 0;
}

/// The part of a grid that is written. A wider grid has pixels in its corners that hardly any view sees, and
/// those are zero.
std::vector<float> written_part(const Plan& plan, std::span<const float> grid) {
  std::vector<float> image = recenter(grid, plan.grid, plan.size, 0);
  if (!plan.clears_corners || plan.outline != projectors::Support::disc) return image;
  const double radius = std::max(0.5 * static_cast<double>(plan.size), plan.reach(plan.rows / 2));
  const double middle = 0.5 * static_cast<double>(plan.size - 1);
  for (Index y = 0; y < plan.size; ++y) {
    const double room = squared(radius) - squared(static_cast<double>(y) - middle);
    for (Index x = 0; x < plan.size; ++x) {
      if (squared(static_cast<double>(x) - middle) > room) image[y * plan.size + x] = 0;
    }
  }
  return image;
}

}  // namespace

/// What the slices of a run have in common.
class Reconstructor::Shared {
 public:
  explicit Shared(const Plan& plan) : plan_(plan), constraints_(plan), any_row_(plan, 0) {}

  [[nodiscard]] const Constraints& constraints() const { return constraints_; }

  [[nodiscard]] Sinogram clean(RowSource source, Sinogram sinogram, const Poll& poll) {
    // Back-projection continues the views by itself.
    const bool back_projects = plan_.solve.method == Method::fbp;
    if (!back_projects || plan_.cleaning.any())
      remove_flaws(plan_.cleaning, plan_.scales, *model(source.row), source, sinogram, poll);
    if (back_projects) sinogram.restore_outside();
    return sinogram;
  }

  [[nodiscard]] solver::Result<float> back_project(Index row, const Sinogram& sinogram,
                                                   const Bounds& bounds) {
    solver::Result<float> result;
    const auto start = std::chrono::steady_clock::now();
    result.x = model(row)->back_project(sinogram, plan_.solve.filter);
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
    SliceProblem problem{.sinogram = std::move(sinogram),
                         .bounds = constraints_.per_pixel(row),
                         .prior = prior,
                         .start = std::move(start),
                         .stopping = stopping,
                         .method = plan_.solve.method == Method::active_set ? solver::Method::active_set
                                                                            : solver::Method::lagrangian};
    if (problem.start.size() != problem.bounds.lower.size()) problem.start.clear();
    return plan_.patch ? patch(row)->solve(std::move(problem), observer)
                       : solve_slice(*model(row), std::move(problem), observer);
  }

  /// It is measured where the slice was solved.
  [[nodiscard]] LostStructure lost_by(const Slice& slice) {
    const Index row = slice.summary.index;
    const Sinogram left = left_by(slice, plan_.columns);
    if (!plan_.patch) return measure_lost(*model(row), left, slice.grid);
    const std::shared_ptr<const Patch> part = patch(row);
    return measure_lost(part->model(), part->cut(left), part->cut(slice.grid));
  }

  [[nodiscard]] bool is_guided() const { return app::prior(plan_.prior.kind).is_guided; }

  [[nodiscard]] std::vector<float> network_input(Index row, const Sinogram& cleaned) {
    return app::network_input(*model(row), cleaned, plan_.prior.guide);
  }

  /// `inputs` are those of `rows`. If it lacks the row's own, that is made from its sinogram.
  [[nodiscard]] std::vector<float> guide(Index row, const Sinogram& cleaned, std::span<const Index> rows,
                                         std::span<const std::span<const float>> inputs) {
    // A row that no beam reaches stays empty, and does not become a copy of its neighbours.
    if (!has_usable_sample(cleaned)) return std::vector<float>(plan_.grid * plan_.grid);
    GuideInputs around{};
    const auto wanted = rows_of_guide(row, plan_.rows);
    for (std::size_t i = 0; i < std::min(rows.size(), inputs.size()); ++i) {
      for (std::size_t place = 0; place < wanted.size(); ++place) {
        if (wanted[place] == rows[i]) around[place] = inputs[i];
      }
    }
    std::vector<float> own;
    if (around[kGuideReach].empty()) around[kGuideReach] = own = network_input(row, cleaned);
    return make_guide(model(row)->geometry(), plan_.prior.guide, around, plan_.patch);
  }

  [[nodiscard]] PriorChoice prior() const { return {plan_.prior.kind, plan_.prior.weight, plan_.prior.knee}; }

  [[nodiscard]] std::shared_ptr<const SliceModel> model(Index row) {
    return models_.get(plan_.centers[row], [&] {
      return std::make_unique<SliceModel>(any_row_.with_center(plan_.centers[row]));
    });
  }

 private:
  [[nodiscard]] std::shared_ptr<const Patch> patch(Index row) {
    return patches_.get(plan_.centers[row],
                        [&] { return std::make_unique<Patch>(*model(row), plan_.patch.value()); });
  }

  const Plan& plan_;
  Constraints constraints_;
  SliceModel any_row_;
  SharedByKey<double, SliceModel> models_;  // Unless the axis is tilted, one serves all slices.
  SharedByKey<double, Patch> patches_;
};

Reconstructor::Reconstructor(Plan plan) : plan_(std::move(plan)), shared_(std::make_unique<Shared>(plan_)) {}
Reconstructor::~Reconstructor() = default;

Slice Reconstructor::reconstruct(Index row, Sinogram sinogram, const solver::Observer<float>& observer,
                                 std::vector<float> start) const {
  return solve(row, clean(row, std::move(sinogram)), {}, observer, std::move(start));
}

Sinogram Reconstructor::clean(Index row, Sinogram sinogram, const Poll& poll) const {
  return shared_->clean({.row = row}, std::move(sinogram), poll);
}

Sinogram Reconstructor::clean(const Input& input, Index row, Sinogram sinogram, const Poll& poll) const {
  return shared_->clean({&input, row}, std::move(sinogram), poll);
}

std::vector<Index> Reconstructor::neighbours(Index row) const {
  if (!plan_.prior.across_slices) return {};
  const Index reach = prior(plan_.prior.kind).reach();
  std::vector<Index> rows;
  for (Index other = std::max<Index>(0, row - reach); other <= std::min(plan_.rows - 1, row + reach);
       ++other) {
    if (other != row || shared_->is_guided()) rows.push_back(other);
  }
  return rows;
}

std::vector<float> Reconstructor::first_image(Index row, Sinogram cleaned, const Poll& poll,
                                              std::vector<float> start) const {
  if (!has_usable_sample(cleaned)) return {};
  if (shared_->is_guided()) return shared_->network_input(row, cleaned);
  // Nobody watches this solve, so it keeps the usual tolerance, even if the slice is to run without end.
  const Stopping stopping =
      has_ample_views(cleaned.views, plan_.grid)
          ? roughly(kFirstPassIterations)
          : Stopping{.max_iterations = std::min(plan_.solve.max_iterations, Settings().max_iterations)};
  return shared_
      ->solve(row, std::move(cleaned), prior(plan_.prior.kind).for_neighbours(plan_.prior.weight), stopping,
              polling(poll), std::move(start))
      .x;
}

solver::Result<float> Reconstructor::solve_with(Index row, Sinogram sinogram,
                                                std::vector<std::span<const float>> first_images,
                                                std::optional<Index> iterations,
                                                const solver::Observer<float>& observer,
                                                std::vector<float> start,
                                                const std::function<void()>& release) const {
  PriorChoice prior = shared_->prior();
  std::vector<float> guide;
  if (shared_->is_guided()) {
    prior.guide = guide = shared_->guide(row, sinogram, neighbours(row), std::exchange(first_images, {}));
    if (release) release();
  }
  std::erase_if(first_images, [](std::span<const float> image) { return image.empty(); });
  // A row that no beam reaches stays empty, and does not become a copy of its neighbours.
  if (!first_images.empty() && has_usable_sample(sinogram)) {
    prior.above = first_images.front();
    prior.below = first_images.back();
  }
  const Stopping stopping{plan_.solve.tolerance, iterations.value_or(plan_.solve.max_iterations),
                          !plan_.solve.stops_when_settled, iterations.has_value()};
  return shared_->solve(row, std::move(sinogram), prior, stopping, observer, std::move(start));
}

std::vector<float> Reconstructor::solve_rows(Index row, const std::function<Sinogram(Index)>& cleaned,
                                             const Poll& poll, std::optional<Index> iterations) const {
  Sinogram own = cleaned(row);
  if (plan_.solve.method == Method::fbp)
    return shared_->back_project(row, own, shared_->constraints().bounds(row)).x;
  std::vector<std::vector<float>> firsts;
  for (const Index other : neighbours(row))
    firsts.push_back(first_image(other, other == row ? own : cleaned(other), poll));
  return solve_with(row, std::move(own), {firsts.begin(), firsts.end()}, iterations, polling(poll), {}).x;
}

Slice Reconstructor::solve(Index row, Sinogram sinogram, std::vector<std::span<const float>> first_images,
                           const solver::Observer<float>& observer, std::vector<float> start,
                           const std::function<void()>& release) const {
  return make_slice(row, std::move(sinogram), [&](Sinogram data) {
    return solve_with(row, std::move(data), std::move(first_images), {}, observer, std::move(start), release);
  });
}

Slice Reconstructor::solve_near(Index row, Sinogram sinogram, std::span<const float> grid,
                                const solver::Observer<float>& observer) const {
  PriorChoice prior = shared_->prior();
  prior.guide = grid;
  const Stopping stopping{plan_.solve.tolerance, plan_.solve.max_iterations, !plan_.solve.stops_when_settled};
  return make_slice(row, std::move(sinogram), [&](Sinogram data) {
    return shared_->solve(row, std::move(data), prior, stopping, observer, {});
  });
}

Slice Reconstructor::make_slice(Index row, Sinogram sinogram,
                                const std::function<solver::Result<float>(Sinogram)>& solve) const {
  Slice slice;
  slice.summary = {.index = row,
                   .center = plan_.detector_center(row),
                   .method = name_of(plan_.solve.method),
                   .projector = name_of(plan_.projector),
                   .weight = plan_.prior.weight,
                   .solver = {},
                   .unusable_samples = sinogram.unusable,
                   .corrections = sinogram.corrections,
                   .air_level = sinogram.air_level,
                   .air_change = sinogram.air_change,
                   .ring_motion = sinogram.ring_motion,
                   .flat_change = sinogram.flat_change};
  sinogram.outside = std::vector<float>();
  slice.ray_weight = ray_weight(sinogram);
  const MisfitScale scale(plan_, sinogram);
  solver::Result<float> result;
  if (plan_.solve.method == Method::fbp) {
    // Back-projection takes no weights, unless a cleaning solve comes first.
    if (!slice.summary.corrections.contains("rings") && !slice.summary.corrections.contains("outliers"))
      slice.summary.corrections.erase("weighting");
    result = shared_->back_project(row, sinogram, shared_->constraints().bounds(row));
    scale.rate(sampled_residual(*shared_->model(row), result.x, sinogram), slice.summary);
  } else {
    result = solve(std::move(sinogram));
    scale.rate(squared(root_mean_square(result.residual)), slice.summary);
  }
  slice.grid = std::move(result.x);
  slice.residual = std::move(result.residual);
  slice.summary.solver = std::move(static_cast<solver::Summary&>(result));
  if (!slice.residual.empty()) slice.summary.lost = shared_->lost_by(slice);
  slice.image = to_image(slice.grid);
  if (slice.summary.solver.at_upper > 0)
    slice.summary.on_upper_bound = share_on_bound(slice.image, bounds(row).upper);
  if (plan_.scale() != 1) {
    // Changing the unit rounds, which may leave a value a hair outside its bound.
    const auto [lower, upper] = bounds(row);
    for (std::size_t i = 0; i < lower.size(); ++i)
      slice.image[i] = std::clamp(slice.image[i], lower[i], upper[i]);
  }
  return slice;
}

std::vector<float> Reconstructor::unexplained(const Slice& slice, const Sinogram* cleaned) const {
  const auto model = shared_->model(slice.summary.index);
  if (!slice.residual.empty()) return to_image(picture_of_lost(*model, left_by(slice, plan_.columns)));
  if (cleaned == nullptr) return {};
  Sinogram left = *cleaned;
  std::ranges::transform(left.values, model->project(slice.grid), left.values.begin(), std::minus());
  return to_image(picture_of_lost(*model, left));
}

Bounds Reconstructor::bounds(Index row) const {
  Bounds grid = shared_->constraints().bounds(row);
  if (plan_.grid == plan_.size) return grid;
  return {written_part(plan_, grid.lower), written_part(plan_, grid.upper)};
}

std::vector<float> Reconstructor::to_image(std::span<const float> grid) const {
  std::vector<float> image = written_part(plan_, grid);
  const double scale = plan_.scale();
  for (float& value : image) value = static_cast<float>(value * scale);
  return image;
}

}  // namespace resqtomo::app
