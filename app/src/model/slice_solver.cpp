#include "model/slice_solver.hpp"

#include <cmath>

#include "model/half_size.hpp"
#include "model/learned/guided_image.hpp"
#include "resqtomo/solver/solve.hpp"

namespace resqtomo::app {
namespace {

/// Below this KKT residual the rounding of floats takes over. Only data that can be fitted exactly reaches
/// it.
constexpr double kRoundingFloor = 2e-5;

/// The promised share of the objective. The solver's own estimate of the excess must be within it too.
constexpr double kPromisedExcess = 0.01;

/// The active-set method keeps the variables on a bound out of its basis, so its preconditioner needs little
/// of the penalty. Each basis vector takes an image and a sinogram of memory.
constexpr double kActiveSetPenaltyShare = 0.15;
constexpr Index kMostBasisVectors = 100;

/// A grid of this width or more may start from a few iterations at half its size. More of those gain nothing.
constexpr Index kLeastHalvedWidth = 384;
constexpr Index kHalfSizeIterations = 5;

/// The edges move slowly, so their scales are found again only after this many iterations.
constexpr Index kEdgeScalesInterval = 2;

/// `diag(sqrt(weights)) A`, and then any filter. That makes the weighted misfit a plain one.
class WeightedProjector final : public solver::LinearOperator<float> {
 public:
  WeightedProjector(const projectors::Projector& projector, std::vector<float> weights,
                    const ResidualFilter* filter)
      : projector_(projector), filter_(filter), roots_(std::move(weights)), scratch_(roots_.size()) {
#pragma omp parallel for schedule(static)
    for (float& root : roots_) root = std::sqrt(root);
  }

  [[nodiscard]] Index rows() const override { return projector_.geometry().samples(); }
  [[nodiscard]] Index columns() const override { return projector_.geometry().pixels(); }

  /// Does to a sinogram what `forward` does to the projections.
  void weigh(std::span<float> sinogram) const {
    multiply(sinogram, sinogram);
    if (filter_ != nullptr) filter_->apply(sinogram);
  }
  void forward(std::span<const float> x, std::span<float> y) const override {
    projector_.forward(x, y);
    weigh(y);
  }
  void adjoint(std::span<const float> y, std::span<float> x) const override {
    if (filter_ != nullptr) {
      std::ranges::copy(y, scratch_.begin());
      filter_->apply_transpose(scratch_);
      y = scratch_;
    }
    multiply(y, scratch_);
    projector_.backward(scratch_, x);
  }

 private:
  void multiply(std::span<const float> in, std::span<float> out) const {
#pragma omp parallel for simd schedule(static)
    for (std::size_t i = 0; i < roots_.size(); ++i) out[i] = roots_[i] * in[i];
  }

  const projectors::Projector& projector_;
  const ResidualFilter* filter_;
  std::vector<float> roots_;
  mutable std::vector<float> scratch_;
};

/// `S M^-1 S`, where `M` is a convolution. `S` is diagonal and larger at the iterate's edges if the prior is
/// slack there, and otherwise the identity.
class EdgePreconditioner {
 public:
  EdgePreconditioner(const projectors::NormalInverse& inverse, Index width, std::optional<EdgeSlack> slack,
                     std::span<const float> start)
      : inverse_(inverse), width_(width), slack_(slack) {
    find_scales(start);
  }

  void apply(std::span<const float> r, std::span<float> v) const { inverse_.apply_scaled(r, scales_, v); }

  void update(const solver::Iterate<float>& iterate) {
    if (iterate.iteration % kEdgeScalesInterval == 0) find_scales(iterate.x);
  }

 private:
  void find_scales(std::span<const float> image) {
    if (slack_) find_edge_scales(image, width_, *slack_, scales_);
  }

  const projectors::NormalInverse& inverse_;
  Index width_;
  std::optional<EdgeSlack> slack_;
  std::vector<float> scales_;
};

/// To the nearest quarter of an octave. The scales of a solve come from its own sinogram, so that it does not
/// depend on others; rounding lets neighbouring slices share a preconditioner.
double rounded_scale(double value) { return std::exp2(std::round(4 * std::log2(value)) / 4); }

/// A stated tolerance may ask for hundreds of iterations, where what speeds up the first few is a loss.
bool is_brief(const SliceProblem& problem) {
  return !problem.stopping.tolerance && !problem.stopping.by_kkt_alone &&
         problem.method == solver::Method::lagrangian;
}

std::vector<float> start_at_half_size(const SliceModel& model, const SliceProblem& problem) {
  HalfSize half = at_half_size(model, problem);
  half.problem.stopping = roughly(kHalfSizeIterations);
  return at_full_size(solve_slice(half.model, std::move(half.problem)).x, model.geometry().size());
}

solver::StopRule stop_rule(const SliceProblem& problem, const PriorSetup& setup) {
  using solver::StopRule;
  const Stopping& stopping = problem.stopping;
  // The active-set method builds its basis from the KKT residual, so it cannot skip that.
  if (stopping.rough)
    return problem.method == solver::Method::active_set ? StopRule::kkt_residual(0) : StopRule::unchecked();
  if (stopping.tolerance) return StopRule::kkt_residual(*stopping.tolerance);
  const StopRule near_optimum = stopping.by_kkt_alone || setup.trusts_estimate
                                    ? StopRule::objective_excess(setup.estimated_excess)
                                    : StopRule::objective_excess(kPromisedExcess) &
                                          StopRule::settled(setup.settled_change, setup.settled_window);
  return near_optimum | StopRule::kkt_residual(kRoundingFloor);
}

solver::Options solver_options(const SliceProblem& problem, const PriorSetup& setup, double data_curvature) {
  solver::Options options{
      .method = problem.method,
      .max_iterations = problem.stopping.max_iterations,
      .active_set = {.factorization = solver::Factorization::gram_schmidt, .max_basis = kMostBasisVectors},
      .lagrangian = setup.lagrangian,
      .relative_to_data = is_brief(problem),
      .stop = stop_rule(problem, setup)};
  options.lagrangian.bound_penalty = setup.bound_penalty * data_curvature;
  options.lagrangian.max_newton_steps = 1;
  return options;
}

}  // namespace

Bounds trial_bounds(const projectors::Geometry& geometry, bool non_negative) {
  constexpr float kNoBound = std::numeric_limits<float>::infinity();
  Bounds bounds{std::vector<float>(geometry.pixels()), std::vector<float>(geometry.pixels())};
  for (Index y = 0; y < geometry.size(); ++y) {
    const auto [begin, end] = geometry.support_of_row(y);
    std::fill_n(bounds.lower.begin() + y * geometry.size() + begin, end - begin,
                non_negative ? 0 : -kNoBound);
    std::fill_n(bounds.upper.begin() + y * geometry.size() + begin, end - begin, kNoBound);
  }
  return bounds;
}

solver::Observer<float> polling(const Poll& poll) {
  if (!poll) return {};
  return [&poll](const solver::Iterate<float>& /*iterate*/) {
    poll();
    return solver::Action::proceed;
  };
}

solver::Result<float> solve_slice(const SliceModel& model, SliceProblem problem,
                                  const solver::Observer<float>& observer) {
  const projectors::Geometry& geometry = model.geometry();
  Sinogram& sinogram = problem.sinogram;
  const double weight_of_rays = rounded_scale(ray_weight(sinogram));
  const double data_curvature = static_cast<double>(geometry.views()) * weight_of_rays;
  PriorSetup setup = prior(problem.prior.kind)
                         .set_up({.choice = problem.prior,
                                  .grid = geometry.size(),
                                  .data_curvature = data_curvature,
                                  .attenuation = rounded_scale(typical_attenuation(find_shadow(sinogram))),
                                  .brief = is_brief(problem)});
  const solver::Options options = solver_options(problem, setup, data_curvature);

  std::optional<GuidedImage> guided;
  if (!problem.prior.guide.empty()) {
    guided.emplace(problem);
    std::ranges::transform(sinogram.values, model.project(guided->guide()), sinogram.values.begin(),
                           std::minus());
  }
  std::vector<float> shown;
  const solver::Observer<float> with_guide = [&](solver::Iterate<float> iterate) {
    shown.resize(iterate.x.size());
    guided->from_difference(iterate.x, shown);
    iterate.x = shown;
    return observer(iterate);
  };

  const bool finds_start = problem.start.empty() && problem.method == solver::Method::lagrangian;
  if (finds_start) {
    const bool halves = setup.starts_at_half_size && problem.filter == nullptr &&
                        std::min(geometry.size(), geometry.columns()) >= kLeastHalvedWidth;
    problem.start = halves ? start_at_half_size(model, problem) : model.start(sinogram);
  }

  const double share =
      problem.method == solver::Method::active_set ? kActiveSetPenaltyShare : setup.penalty_share;
  projectors::NormalInverse::Weights curvature = setup.curvature;
  curvature.data = weight_of_rays;
  curvature.identity += share * options.lagrangian.bound_penalty.value_or(0);
  using Padding = projectors::NormalInverse::Padding;
  const Padding padding = options.lagrangian.short_memory ? Padding::none : Padding::quarter;
  const auto inverse = model.preconditioner(curvature, padding);
  EdgePreconditioner preconditioner(*inverse, geometry.size(), setup.edges, problem.start);

  const WeightedProjector a(model.projector(), std::move(sinogram.weights), problem.filter);
  a.weigh(sinogram.values);
  solver::Result<float> result =
      solver::solve(a,
                    {.b = std::move(sinogram.values),
                     .lower = std::move(problem.bounds.lower),
                     .upper = std::move(problem.bounds.upper),
                     .regularization = setup.regularization,
                     .start = std::move(problem.start),
                     .preconditioner = [&](auto r, auto v) { preconditioner.apply(r, v); },
                     .terms = std::move(setup.terms),
                     .update_preconditioner = [&](const auto& iterate) { preconditioner.update(iterate); }},
                    options, guided && observer ? with_guide : observer);
  if (guided) guided->from_difference(result.x, result.x);
  result.forward_calls += guided ? 1 : 0;
  result.adjoint_calls += finds_start ? 1 : 0;
  return result;
}

}  // namespace resqtomo::app
