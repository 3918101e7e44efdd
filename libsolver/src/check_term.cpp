// The value checks the gradient, the gradient checks the model's slope, and the slope checks its curvature.
#include "resqtomo/solver/check_term.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "box_term.hpp"
#include "difference_term.hpp"
#include "random.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// `|a - b|` over the larger of the two.
double mismatch_of(const MatrixXd& a, const MatrixXd& b) {
  if (!a.allFinite() || !b.allFinite()) return std::numeric_limits<double>::infinity();
  const double difference = (a - b).norm();
  return difference == 0 ? 0 : difference / std::max(a.norm(), b.norm());
}

/// The limit of `quotient(step)`. Long steps err by truncation and short ones by rounding, and in between
/// neighbouring steps agree best. The choice does not look at the derivative that is being checked.
template <typename T, typename Quotient>
MatrixXd limit_of(Quotient quotient) {
  constexpr double kLongestStep = 0.25;  // Over the root mean square of the point.
  constexpr double kShortening = 3;
  const double shortest_step = std::pow(std::numeric_limits<T>::epsilon(), 2.0 / 3);
  MatrixXd longer = quotient(kLongestStep);
  MatrixXd best = longer;
  double least = std::numeric_limits<double>::infinity();
  for (double step = kLongestStep / kShortening; step > shortest_step; step /= kShortening) {
    MatrixXd shorter = quotient(step);
    if (shorter.isZero(0)) return least < 1 ? best : shorter;  // It is zero, or rounding has taken all.
    if (const double change = mismatch_of(shorter, longer); change < least) {
      least = change;
      best = shorter;
    }
    longer = std::move(shorter);
  }
  return best;
}

template <typename T>
class TermCheck {
  using Values = Eigen::VectorX<T>;
  using Basis = Eigen::Matrix<T, Eigen::Dynamic, kColumns>;

 public:
  TermCheck(const Term<T>& term, std::span<const T> x, std::uint64_t seed)
      : term_(term), n_(std::ssize(x)), x_(Eigen::Map<const Values>(x.data(), n_)), engine_(seed) {
    if (const double length = x_.template cast<double>().norm(); length > 0) length_ = length;
    // Under this penalty a proximal step is about as long as x, so corners and smooth parts both show.
    const double penalty = std::abs(value_at(*start(1), x_)) / (length_ * length_);
    if (std::isnormal(penalty)) penalty_ = penalty;
  }

  TermErrors run() {
    TermErrors errors{.gradient = gradient_error()};
    const auto state = start(penalty_);
    // Multipliers that are neither zero nor those of x.
    state->update(random_direction().data(), T{0.5}, 0, n_);
    const Values gradient = gradient_at(*state, x_);

    // A curvature that varies is often extreme along x or the gradient, which random directions would miss.
    Basis basis(n_, kColumns);
    for (const int used : {kColumns, kShortColumns}) {
      for (const bool random : {false, true}) {
        for (int j = 0; j < kColumns; ++j) basis.col(j) = random_direction();
        if (!random && !x_.isZero(0)) basis.col(0) = x_;
        if (!random && !gradient.isZero(0)) basis.col(1) = as_long_as_x(gradient);
        check_model(*state, gradient, basis, used, errors);
      }
    }
    errors.blocks = std::max(errors.blocks, gradient_block_error(*state, gradient));
    errors.blocks = std::max(errors.blocks, update_block_error());
    return errors;
  }

 private:
  [[nodiscard]] std::unique_ptr<TermState<T>> start(double data_curvature) const {
    auto state = term_.start(n_);
    if (state->needs_penalty()) state->choose_penalty(data_curvature);
    return state;
  }

  [[nodiscard]] Values as_long_as_x(const Values& direction) const {
    return (direction.template cast<double>().normalized() * length_).template cast<T>();
  }

  Values random_direction() {
    Values direction(n_);
    fill_random<T>({direction.data(), static_cast<std::size_t>(n_)}, engine_);
    return as_long_as_x(direction);
  }

  double value_at(TermState<T>& state, const Values& point) const {
    Values gradient = Values::Zero(n_);
    Tally tally;
    state.add_gradient(point.data(), point.data(), gradient.data(), 0, n_, tally);
    return tally.objective;
  }

  Values gradient_at(TermState<T>& state, const Values& point) const {
    Values gradient = Values::Zero(n_);
    Tally tally;
    state.add_gradient(point.data(), point.data(), gradient.data(), 0, n_, tally);
    return gradient;
  }

  /// A term with multipliers gives the gradient of an envelope. Updates at a fixed point make that the
  /// term's own gradient, and a stiff penalty makes them few.
  double gradient_error() {
    constexpr double kStiffness = 100;
    constexpr int kMostUpdates = 1000;
    constexpr Index kDirections = 8;
    const auto state = start(kStiffness * penalty_);
    Values gradient = gradient_at(*state, x_);
    for (int count = 0; count < kMostUpdates; ++count) {
      state->update(x_.data(), T{1}, 0, n_);
      const Values before = std::exchange(gradient, gradient_at(*state, x_));
      if (gradient.isApprox(before, std::numeric_limits<T>::epsilon())) break;
    }
    Values assessed = Values::Zero(n_);
    Tally tally;
    state->assess(x_.data(), assessed.data(), 0, n_, tally);
    const double value = value_at(*state, x_);

    MatrixXd directions(n_, kDirections);
    for (Index j = 0; j < kDirections; ++j) directions.col(j) = random_direction().template cast<double>();
    const MatrixXd slopes = limit_of<T>([&](double step) {
      VectorXd quotients(kDirections);
      for (Index j = 0; j < kDirections; ++j) {
        const Values move = (step * directions.col(j)).template cast<T>();
        quotients[j] = (value_at(*state, x_ + move) - value_at(*state, x_ - move)) / (2 * step);
      }
      return quotients;
    });
    return std::max({mismatch_of(directions.transpose() * gradient.template cast<double>(), slopes),
                     mismatch_of(directions.transpose() * assessed.template cast<double>(), slopes),
                     mismatch_of(VectorXd::Constant(1, tally.objective), VectorXd::Constant(1, value))});
  }

  /// Where a few blocks begin, and where the last ends.
  [[nodiscard]] std::vector<Index> block_edges(const TermState<T>& state) const {
    constexpr Index kBlocks = 3;
    const Index unit = state.block_unit() > 0 ? state.block_unit() : n_;
    const Index size = unit * ((n_ + kBlocks * unit - 1) / (kBlocks * unit));
    std::vector<Index> edges{0};
    while (edges.back() < n_) edges.push_back(std::min(n_, edges.back() + size));
    return edges;
  }

  /// Raises `errors` to those of the model on the first `used` columns of `basis`.
  void check_model(TermState<T>& state, const Values& gradient, Basis& basis, int used,
                   TermErrors& errors) const {
    // The model is asked for x as `origin + Vy`, so that a term which ignores y fails.
    constexpr double kCoefficient = 0.25;
    Columns<T> v{};
    for (int j = 0; j < kColumns; ++j) v[j] = basis.col(std::min(j, used - 1)).data();
    const Values origin = x_ - T{kCoefficient} * basis.leftCols(used).rowwise().sum();
    const auto model_at = [&](int moved, double step, const std::vector<Index>& edges) {
      Coefficients y{};
      std::fill_n(y.begin(), used, kCoefficient);
      y[moved] += step;
      Model model;
      for (std::size_t k = 1; k < edges.size(); ++k)
        state.add_model(origin.data(), v, y, edges[k - 1], edges[k], model);
      MatrixXd table(used, 1 + used);  // The slope, and then the curvature.
      for (int i = 0; i < used; ++i) {
        table(i, 0) = model.slope[i];
        for (int j = 0; j < used; ++j) table(i, 1 + j) = model.curvature[std::max(i, j)][std::min(i, j)];
      }
      return table;
    };
    const std::vector<Index> whole{0, n_};
    const MatrixXd model = model_at(0, 0, whole);
    const VectorXd slope =
        basis.leftCols(used).template cast<double>().transpose() * gradient.template cast<double>();
    errors.slope = std::max(errors.slope, mismatch_of(model.col(0), slope));
    errors.blocks = std::max(errors.blocks, mismatch_of(model_at(0, 0, block_edges(state)), model));

    const MatrixXd hessian = limit_of<T>([&](double step) {
      MatrixXd quotients(used, used);
      for (int j = 0; j < used; ++j)
        quotients.col(j) = (model_at(j, step, whole).col(0) - model_at(j, -step, whole).col(0)) / (2 * step);
      return MatrixXd((quotients + quotients.transpose()) / 2);
    });
    compare_curvatures(model.rightCols(used), hessian, errors);
  }

  /// The eigenvalues of the difference are its extremes over all combinations of the columns.
  static void compare_curvatures(const MatrixXd& claimed, const MatrixXd& hessian, TermErrors& errors) {
    if (!claimed.allFinite() || !hessian.allFinite()) {
      errors.missing_curvature = std::numeric_limits<double>::infinity();
      return;
    }
    const auto eigenvalues = [](const MatrixXd& matrix) {
      return VectorXd(Eigen::SelfAdjointEigenSolver<MatrixXd>(matrix, Eigen::EigenvaluesOnly).eigenvalues());
    };
    const double scale =
        std::max(eigenvalues(claimed).cwiseAbs().maxCoeff(), eigenvalues(hessian).cwiseAbs().maxCoeff());
    if (scale == 0) return;
    const VectorXd surplus = eigenvalues(claimed - hessian) / scale;
    errors.missing_curvature = std::max(errors.missing_curvature, -surplus.minCoeff());
    errors.excess_curvature = std::max(errors.excess_curvature, surplus.maxCoeff());
  }

  /// Each block adds to a copy of the whole gradient, so it must double its own part and leave the rest.
  double gradient_block_error(TermState<T>& state, const Values& gradient) const {
    const std::vector<Index> edges = block_edges(state);
    double error = 0;
    Tally tally;
    for (std::size_t k = 1; k < edges.size(); ++k) {
      Values sum = gradient;
      state.add_gradient(x_.data(), x_.data(), sum.data(), edges[k - 1], edges[k], tally);
      Values expected = gradient;
      expected.segment(edges[k - 1], edges[k] - edges[k - 1]) *= 2;
      error = std::max(error, mismatch_of(sum.template cast<double>(), expected.template cast<double>()));
    }
    return std::max(error, mismatch_of(VectorXd::Constant(1, tally.objective),
                                       VectorXd::Constant(1, value_at(state, x_))));
  }

  double update_block_error() {
    const Values point = random_direction();
    const auto whole = start(penalty_);
    whole->update(point.data(), T{0.5}, 0, n_);
    const auto split = start(penalty_);
    const std::vector<Index> edges = block_edges(*split);
    for (std::size_t k = 1; k < edges.size(); ++k)
      split->update(point.data(), T{0.5}, edges[k - 1], edges[k]);
    return mismatch_of(gradient_at(*split, x_).template cast<double>(),
                       gradient_at(*whole, x_).template cast<double>());
  }

  const Term<T>& term_;
  Index n_;
  Values x_;
  std::mt19937_64 engine_;
  double length_ = std::sqrt(static_cast<double>(n_));  // Of x, unless that is zero.
  double penalty_ = 1;
};

/// The regularisers as the Lagrangian method has them: Tikhonov's in the term of the bounds, here with none.
template <typename T>
class RegularizationTerm final : public Term<T> {
 public:
  explicit RegularizationTerm(const Regularization& regularization)
      : problem_{.regularization = regularization} {}

  [[nodiscard]] std::unique_ptr<TermState<T>> start(Index variables) const override {
    validate_regularization(problem_.regularization, variables, Method::lagrangian);
    return std::make_unique<State>(problem_, variables);
  }

 private:
  struct State final : TermState<T> {
    State(const Problem<T>& problem, Index variables)
        : box(problem),
          feasible(variables),
          tikhonov(box, feasible, problem.regularization.tikhonov, ones, 0),
          differences(problem.regularization, variables, std::nullopt) {}

    [[nodiscard]] Index block_unit() const override { return differences.block_unit(); }
    [[nodiscard]] bool needs_penalty() const override { return differences.needs_penalty(); }
    void choose_penalty(double data_curvature) override { differences.choose_penalty(data_curvature); }
    void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                   Model& model) override {
      tikhonov.add_model(x, v, y, begin, end, model);
      differences.add_model(x, v, y, begin, end, model);
    }
    void update(const T* x, T pace, Index begin, Index end) override {
      differences.update(x, pace, begin, end);
    }
    void add_gradient(const T* x, const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
      tikhonov.add_gradient(x, z, gradient, begin, end, tally);
      differences.add_gradient(x, z, gradient, begin, end, tally);
    }
    void assess(const T* z, T* gradient, Index begin, Index end, Tally& tally) override {
      tikhonov.assess(z, gradient, begin, end, tally);
      differences.assess(z, gradient, begin, end, tally);
    }

    Box<T> box;
    std::vector<T> feasible;
    Broadcast<T> ones{T{1}};
    BoxTerm<T> tikhonov;
    DifferenceTerm<T> differences;
  };

  Problem<T> problem_;
};

}  // namespace

double TermErrors::worst() const { return std::max({gradient, slope, missing_curvature, blocks}); }

template <typename T>
TermErrors check_term(const Term<T>& term, std::type_identity_t<std::span<const T>> x, std::uint64_t seed) {
  if (x.empty()) throw std::invalid_argument("x is empty; give a value for each of the term's variables");
  require_finite<T>("x", x);
  return TermCheck<T>(term, x, seed).run();
}

template <typename T>
TermErrors check_term(const Regularization& regularization, std::type_identity_t<std::span<const T>> x,
                      std::uint64_t seed) {
  return check_term<T>(RegularizationTerm<T>(regularization), x, seed);
}

template TermErrors check_term(const Term<float>&, std::span<const float>, std::uint64_t);
template TermErrors check_term(const Term<double>&, std::span<const double>, std::uint64_t);
template TermErrors check_term<float>(const Regularization&, std::span<const float>, std::uint64_t);
template TermErrors check_term<double>(const Regularization&, std::span<const double>, std::uint64_t);

}  // namespace resqtomo::solver
