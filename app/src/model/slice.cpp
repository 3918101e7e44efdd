// Where tomography meets the solver: one corrected sinogram becomes one bounded least-squares problem.
#include "resqtomo/app/slice.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <mutex>

#include "model/constraints.hpp"
#include "resqtomo/projectors/normal_inverse.hpp"
#include "resqtomo/projectors/projector.hpp"
#include "resqtomo/solver/solve.hpp"

namespace resqtomo::app {
namespace {

/// `diag(sqrt(weights)) A`, which makes the weighted misfit a plain one.
class WeightedProjector final : public solver::LinearOperator<float> {
 public:
  WeightedProjector(const projectors::Projector& projector, std::vector<float> weights)
      : projector_(projector), roots_(std::move(weights)), scratch_(roots_.size()) {
#pragma omp parallel for schedule(static)
    for (float& root : roots_) root = std::sqrt(root);
  }

  [[nodiscard]] Index rows() const override { return projector_.geometry().samples(); }
  [[nodiscard]] Index columns() const override { return projector_.geometry().pixels(); }

  void weigh(std::span<const float> in, std::span<float> out) const {
#pragma omp parallel for simd schedule(static)
    for (std::size_t i = 0; i < roots_.size(); ++i) out[i] = roots_[i] * in[i];
  }
  void forward(std::span<const float> x, std::span<float> y) const override {
    projector_.forward(x, y);
    weigh(y, y);
  }
  void adjoint(std::span<const float> y, std::span<float> x) const override {
    weigh(y, scratch_);
    projector_.backward(scratch_, x);
  }

 private:
  const projectors::Projector& projector_;
  std::vector<float> roots_;
  mutable std::vector<float> scratch_;
};

solver::Regularization regularization(const Plan& plan) {
  const auto weight_if = [&](Regularizer kind) {
    return plan.settings.regularizer == kind ? plan.settings.weight.value_or(0) : 0;
  };
  return {.tikhonov = weight_if(Regularizer::tikhonov),
          .smooth = weight_if(Regularizer::smooth),
          .total_variation = weight_if(Regularizer::tv),
          .grid_rows = plan.grid};
}

/// The scales of one slice that the penalties and the preconditioner are built on. They come from the slice
/// alone, so that it does not depend on others, and are rounded, so that its neighbours mostly share them.
struct Scales {
  explicit Scales(const Sinogram& sinogram)
      : ray_weight(rounded(app::ray_weight(sinogram))),
        attenuation(rounded(typical_attenuation(find_shadow(sinogram)))) {}
  bool operator==(const Scales&) const = default;

  static double rounded(double value) { return std::exp2(std::round(4 * std::log2(value)) / 4); }

  double ray_weight;
  double attenuation;
};

solver::Options solver_options(const Plan& plan, const Scales& scales) {
  const Settings& settings = plan.settings;
  solver::Options options;
  options.method =
      settings.method == Method::active_set ? solver::Method::active_set : solver::Method::lagrangian;
  options.max_iterations = settings.max_iterations;
  // The floor is where float's rounding takes over, which only data that can be fitted exactly reaches.
  options.tolerance = settings.tolerance.value_or(2e-5);
  // The estimate of the objective's excess runs low, more so without total variation. These leave it within
  // 1%.
  const double estimated_excess = regularization(plan).total_variation > 0 ? 0.006 : 0.0015;
  options.objective_tolerance = settings.tolerance ? 0 : estimated_excess;

  // A'A is about `views` on fine detail, and the penalties stand in proportion to it.
  const double curvature = static_cast<double>(plan.angles_radians.size()) * scales.ray_weight;
  options.lagrangian.bound_penalty = 15 * curvature;
  if (const double weight = regularization(plan).total_variation; weight > 0) {
    // The more of the image total variation flattens, the stiffer its penalty must be.
    const double flattening = std::clamp(weight / (curvature * scales.attenuation), 0.1, 100.0);
    options.lagrangian.total_variation_penalty = 24 * std::pow(flattening, 0.6) * curvature;
    options.lagrangian.multiplier_pace = 0.4;
  }
  options.lagrangian.max_newton_steps = 1;
  options.active_set.factorization = solver::Factorization::gram_schmidt;
  options.active_set.max_basis = 100;
  return options;
}

projectors::NormalInverse make_preconditioner(const Plan& plan, const Scales& scales) {
  const solver::Regularization terms = regularization(plan);
  const solver::LagrangianOptions penalties = solver_options(plan, scales).lagrangian;
  // A penalty acts only where its term is active, and it is the other pixels that must move fast.
  const double share = terms.total_variation > 0 || plan.settings.method == Method::active_set ? 0.15 : 0.5;
  return {{plan.grid, plan.angles_radians, plan.columns},
          {.data = scales.ray_weight,
           .laplacian = terms.smooth + share * penalties.total_variation_penalty.value_or(0),
           .identity = terms.tikhonov + share * penalties.bound_penalty.value_or(0)}};
}

/// Shares one object for each key among the callers that use it at the same time, and keeps it for the next
/// caller until another key is asked for. So it never holds more objects than there are callers.
template <typename Key, typename Value>
class SharedByKey {
 public:
  template <typename Make>
  std::shared_ptr<const Value> get(const Key& key, Make make) {
    const std::shared_ptr<Slot> slot = slot_for(key);
    const std::scoped_lock lock(slot->making);
    if (!slot->value) slot->value = make();
    return {slot, slot->value.get()};
  }

 private:
  struct Slot {
    explicit Slot(const Key& own) : key(own) {}
    Key key;
    std::mutex making;
    std::unique_ptr<const Value> value;
  };

  std::shared_ptr<Slot> slot_for(const Key& key) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find_if(slots_, [&](const auto& slot) { return slot->key == key; });
    if (found != slots_.end()) return *found;
    std::erase_if(slots_, [](const auto& slot) { return slot.use_count() == 1; });
    return slots_.emplace_back(std::make_shared<Slot>(key));
  }

  std::mutex mutex_;
  std::vector<std::shared_ptr<Slot>> slots_;
};

}  // namespace

/// What the slices of a run have in common.
class Reconstructor::Shared {
 public:
  explicit Shared(const Plan& plan) : plan_(plan), priors_(plan) {}

  [[nodiscard]] const Priors& priors() const { return priors_; }

  [[nodiscard]] solver::Result<float> back_project(Index row, const Sinogram& sinogram,
                                                   const Bounds& bounds) const {
    solver::Result<float> result;
    const auto start = std::chrono::steady_clock::now();
    result.x.resize(plan_.grid * plan_.grid);
    projectors::filtered_back_projection(
        geometry(row), sinogram.values, result.x,
        {.filter = plan_.settings.filter, .projector = plan_.settings.projector});
    // Its only equal bounds are those of the support.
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
    const bool from_back_projection = start.empty() && plan_.settings.method == Method::lagrangian;
    if (from_back_projection) {
      // This halves the iterations. A smooth filter serves best, since the regulariser would undo the noise.
      start.resize(bounds.lower.size());
      projectors::filtered_back_projection(
          geometry(row), sinogram.values, start,
          {.filter = projectors::Filter::hann, .projector = plan_.settings.projector});
    }
    const Scales scales(sinogram);
    const auto pair = projectors_.get(plan_.centers[row], [&] {
      return projectors::make_projector(geometry(row), plan_.settings.projector);
    });
    const auto inverse = preconditioners_.get(scales, [&] {
      return std::make_unique<projectors::NormalInverse>(make_preconditioner(plan_, scales));
    });
    const WeightedProjector a(*pair, std::move(sinogram.weights));
    a.weigh(sinogram.values, sinogram.values);
    const solver::Problem<float> problem{
        .b = std::move(sinogram.values),
        .lower = std::move(bounds.lower),
        .upper = std::move(bounds.upper),
        .regularization = regularization(plan_),
        .start = std::move(start),
        .preconditioner = [&](std::span<const float> r, std::span<float> v) { inverse->apply(r, v); }};
    solver::Result<float> result = solver::solve(a, problem, solver_options(plan_, scales), observer);
    result.adjoint_calls += from_back_projection ? 1 : 0;
    return result;
  }

 private:
  [[nodiscard]] projectors::Geometry geometry(Index row) const {
    return {plan_.grid, plan_.angles_radians, plan_.columns, plan_.centers[row], priors_.outline()};
  }

  const Plan& plan_;
  Priors priors_;
  SharedByKey<double, projectors::Projector>
      projectors_;  // Unless the axis is tilted, one serves all slices.
  SharedByKey<Scales, projectors::NormalInverse> preconditioners_;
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
  const Priors& priors = shared_->priors();
  solver::Result<float> result =
      plan_.settings.method == Method::fbp
          ? shared_->back_project(row, sinogram, priors.bounds(row))
          : shared_->solve(row, std::move(sinogram), priors.bounds(row), observer, std::move(start));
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
  Bounds grid = shared_->priors().bounds(row);
  if (plan_.grid == plan_.size) return grid;
  return {recenter(grid.lower, plan_.grid, plan_.size, 0), recenter(grid.upper, plan_.grid, plan_.size, 0)};
}

std::vector<float> Reconstructor::to_image(std::span<const float> grid) const {
  std::vector<float> image = recenter(grid, plan_.grid, plan_.size, 0);
  for (float& value : image) value = static_cast<float>(value * plan_.scale);
  return image;
}

}  // namespace resqtomo::app
