// A use of every name that this release added to the libraries, and of the members of their structs in order.
#include <cmath>
#include <cstdio>
#include <resqtomo/projectors/geometry.hpp>
#include <resqtomo/projectors/normal_inverse.hpp>
#include <resqtomo/solver/chunks.hpp>
#include <resqtomo/solver/eigen.hpp>

namespace projectors = resqtomo::projectors;
using namespace resqtomo::solver;

namespace {

int failures = 0;

void check(bool holds, const char* what) {
  if (!holds) std::printf("failed: %s\n", what);
  failures += holds ? 0 : 1;
}

// Each of these three terms is |x|^2 / 2.
struct Smooth final : SmoothTerm<double> {
  double evaluate(std::span<const double> x, std::span<double> gradient) const override {
    as_vector(gradient) = as_vector(x);
    return as_vector(x).squaredNorm() / 2;
  }
  void curvature(std::span<const double> /*x*/, std::span<const double> direction,
                 std::span<double> product) const override {
    as_vector(product) = as_vector(direction);
  }
};

struct Proximal final : ProximalTerm<double> {
  [[nodiscard]] double value(std::span<const double> u) const override {
    return as_vector(u).squaredNorm() / 2;
  }
  void proximal_step(std::span<double> u, double step) const override { as_vector(u) /= 1 + step; }
  [[nodiscard]] const LinearOperator<double>* map() const override { return nullptr; }
  [[nodiscard]] std::optional<double> penalty() const override { return 2; }
};

RESQTOMO_VECTORIZED void add_squares(const double* x, const Columns<double>& v, const Coefficients& y,
                                     Index begin, Index end, Model& model) {
  with_used_columns(v, [&](auto used) {
    for_each_chunk(begin, end, [&](Index first, Index count) {
      double table[kColumns][kChunk];
      Chunk<double> weight;
      Chunk<double> force;
      for (Index i = 0; i < count; ++i) {
        weight[i] = 1;
        force[i] = x[first + i];
        for (int j = 0; j < used; ++j) force[i] += y[j] * (table[j][i] = v[j][first + i]);
      }
      accumulate<double>(as_columns(table, used), weight.data(), force.data(), count, model);
    });
  });
}

struct Tuned final : Term<double> {
  struct State final : TermState<double> {
    [[nodiscard]] Index block_unit() const override { return 2; }
    [[nodiscard]] bool needs_penalty() const override { return true; }
    void choose_penalty(double data_curvature) override { check(data_curvature > 0, "choose_penalty"); }
    void add_model(const double* x, const Columns<double>& v, const Coefficients& y, Index begin, Index end,
                   Model& model) override {
      check(is_short(v) == (v[kShortColumns] == v[kColumns - 1]), "is_short");
      add_squares(x, v, y, begin, end, model);
      check(std::isfinite(model.slope[0]) && model.curvature[0][0] >= 0, "Model");
    }
    void update(const double* /*x*/, double pace, Index /*begin*/, Index /*end*/) override {
      check(pace == 1, "update");
    }
    void add_gradient(const double* x, const double* z, double* gradient, Index begin, Index end,
                      Tally& tally) override {
      for (Index i = begin; i < end; ++i) {
        gradient[i] += x[i];
        tally.objective += z[i] * z[i] / 2;
      }
    }
    void assess(const double* z, double* gradient, Index begin, Index end, Tally& tally) override {
      TermState::assess(z, gradient, begin, end, tally);
    }
  };

  [[nodiscard]] std::unique_ptr<TermState<double>> start(Index /*variables*/) const override {
    return std::make_unique<State>();
  }
};

constexpr Tally kTally{1, 2, 3, 4, 5};
static_assert(kTally.objective == 1 && kTally.gap == 2 && kTally.distance == 3 && kTally.at_lower == 4 &&
              kTally.at_upper == 5);

constexpr Options kOptions{Method::lagrangian,     1e-9,  0.01, 500,  {},
                           {2.0, 3.0, 1, 4, true}, 0.001, 0.25, true, false};
static_assert(kOptions.objective_tolerance == 0.01 && kOptions.lagrangian.short_memory &&
              kOptions.progress_tolerance == 0.001 && kOptions.progress_window == 0.25 &&
              kOptions.relative_to_data && !kOptions.rough);

void use_the_solver() {
  const Eigen::VectorXd diagonal = Eigen::VectorXd::LinSpaced(20, 1, 5);
  const Eigen::MatrixXd matrix = diagonal.asDiagonal();
  const MatrixOperator a(matrix);
  const Eigen::VectorXd optimum = (diagonal.array() / (diagonal.array().square() + 1)).min(0.4);
  const auto error = [&](const Result<double>& result) {
    return (as_vector(result.x) - optimum).norm() / optimum.norm();
  };

  const LinearMap<double> preconditioner = [&](auto r, auto v) {
    as_vector(v) = as_vector(r).array() / diagonal.array().square();
  };
  const std::vector<std::shared_ptr<const Term<double>>> terms{
      std::make_shared<Smooth>(), std::make_shared<Proximal>(), std::make_shared<Tuned>()};
  for (const auto& term : terms) {
    const Problem<double> problem{std::vector(20, 1.0), 0, 0.4, {}, {}, preconditioner, {term}};
    const Result<double> exact = solve(a, problem);
    check(exact.stop_reason == StopReason::converged && error(exact) < 1e-6, "a term's optimum");

    const Result<double> settled = solve(a, problem, kOptions);
    check(settled.stop_reason == StopReason::converged && settled.iterations >= 4 &&
              settled.iterations < exact.iterations && settled.objective < 1.01 * exact.objective,
          "objective_tolerance with progress_tolerance");

    const Result<double> rough =
        solve(a, problem, {.method = Method::lagrangian, .max_iterations = 30, .rough = true});
    check(error(rough) < 0.01, "rough");
  }
}

void use_the_projectors() {
  using projectors::NormalInverse;
  const projectors::Geometry geometry(16, projectors::even_angles(20), 18, 8.5, projectors::Support::disc);
  constexpr NormalInverse::Weights kWeights{1, 2, 3, 4};
  static_assert(kWeights.bending == 4);
  for (const auto padding : {NormalInverse::Padding::quarter, NormalInverse::Padding::none}) {
    const NormalInverse inverse(geometry, kWeights, padding);
    const std::vector<float> image(geometry.pixels(), 1);
    std::vector<float> plain(image.size());
    std::vector<float> scaled(image.size());
    inverse.apply(image, plain);
    inverse.apply_scaled(image, std::vector(image.size(), 2.0F), scaled);
    check(plain[0] > 0 && as_vector(scaled).isApprox(4 * as_vector(plain)), "apply_scaled");
  }
}

}  // namespace

int main() {
  use_the_solver();
  use_the_projectors();
  return failures == 0 ? 0 : 1;
}
