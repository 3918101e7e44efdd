#include "model/slice_solver.hpp"

#include <cmath>

#include "resqtomo/solver/solve.hpp"

namespace resqtomo::app {
namespace {

/// The penalty on the bounds over the data's curvature. It gave the fewest iterations on phantoms and scans.
constexpr double kBoundPenalty = 15;

/// Below this KKT residual the rounding of floats takes over. Only data that can be fitted exactly reaches
/// it.
constexpr double kRoundingFloor = 2e-5;

/// The active-set method keeps the variables on a bound out of its basis, so its preconditioner needs little
/// of the penalty. Each basis vector takes an image and a sinogram of memory.
constexpr double kActiveSetPenaltyShare = 0.15;
constexpr Index kMostBasisVectors = 100;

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

/// To the nearest quarter of an octave. The scales of a solve come from its own sinogram, so that it does not
/// depend on others; rounding lets neighbouring slices share a preconditioner.
double rounded_scale(double value) { return std::exp2(std::round(4 * std::log2(value)) / 4); }

solver::Options solver_options(const Settings& settings, const PriorSetup& setup, double data_curvature) {
  solver::Options options{
      .method =
          settings.method == Method::active_set ? solver::Method::active_set : solver::Method::lagrangian,
      .tolerance = settings.tolerance.value_or(kRoundingFloor),
      .objective_tolerance = settings.tolerance ? 0 : setup.estimated_excess,
      .max_iterations = settings.max_iterations,
      .active_set = {.factorization = solver::Factorization::gram_schmidt, .max_basis = kMostBasisVectors},
      .lagrangian = setup.lagrangian};
  options.lagrangian.bound_penalty = kBoundPenalty * data_curvature;
  options.lagrangian.max_newton_steps = 1;
  return options;
}

}  // namespace

solver::Result<float> SliceSolver::solve(const projectors::Projector& projector, SliceProblem problem,
                                         const solver::Observer<float>& observer) {
  const projectors::Geometry& geometry = projector.geometry();
  Sinogram& sinogram = problem.sinogram;
  const bool from_back_projection = problem.start.empty() && settings_.method != Method::active_set;
  if (from_back_projection) {
    // This halves the iterations. A smooth filter serves best, since the regulariser would undo the noise.
    problem.start.resize(geometry.pixels());
    projectors::filtered_back_projection(
        geometry, sinogram.values, problem.start,
        {.filter = projectors::Filter::hann, .projector = settings_.projector});
  }

  const double weight_of_rays = rounded_scale(ray_weight(sinogram));
  const double data_curvature = static_cast<double>(geometry.views()) * weight_of_rays;
  PriorSetup setup = prior(problem.prior.kind)
                         .set_up({.choice = problem.prior,
                                  .grid = geometry.size(),
                                  .data_curvature = data_curvature,
                                  .attenuation = rounded_scale(typical_attenuation(find_shadow(sinogram)))});
  const solver::Options options = solver_options(settings_, setup, data_curvature);

  const double share = settings_.method == Method::active_set ? kActiveSetPenaltyShare : setup.penalty_share;
  projectors::NormalInverse::Weights curvature = setup.curvature;
  curvature.data = weight_of_rays;
  curvature.identity += share * options.lagrangian.bound_penalty.value_or(0);
  const auto inverse = preconditioners_.get({curvature.data, curvature.laplacian, curvature.identity}, [&] {
    return std::make_unique<projectors::NormalInverse>(geometry, curvature);
  });

  const WeightedProjector a(projector, std::move(sinogram.weights));
  a.weigh(sinogram.values, sinogram.values);
  solver::Result<float> result = solver::solve(
      a,
      {.b = std::move(sinogram.values),
       .lower = std::move(problem.bounds.lower),
       .upper = std::move(problem.bounds.upper),
       .regularization = setup.regularization,
       .start = std::move(problem.start),
       .preconditioner = [&](std::span<const float> r, std::span<float> v) { inverse->apply(r, v); },
       .terms = std::move(setup.terms)},
      options, observer);
  result.adjoint_calls += from_back_projection ? 1 : 0;
  return result;
}

}  // namespace resqtomo::app
