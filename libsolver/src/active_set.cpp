// The outer loop of the paper: x = x0 + Vy, where V spans the KKT residuals so far and QPAS finds y.
//
// Writing the iterate around a feasible x0 is the paper's shift for boxes that exclude zero. It also gives
// the start, and the restart that bounds the memory.
#include <numeric>

#include "methods.hpp"
#include "projected_hessian.hpp"
#include "qpas_iteration.hpp"
#include "resqtomo/solver/eigen.hpp"
#include "stacked_operator.hpp"

namespace resqtomo::solver {
namespace {

template <typename T>
std::span<T> span_of(Eigen::VectorX<T>& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

template <typename T>
class ActiveSet {
  using Values = Eigen::VectorX<T>;

 public:
  explicit ActiveSet(Run<T>& run)
      : run_(run),
        options_(run.options().active_set),
        box_(run.box()),
        n_(run.variables()),
        a_(run),
        hessian_(a_.rows(), options_),
        qpas_(options_.recurrence),
        x_(run.result().x),
        basis_(n_, 0),
        s_(a_.rows()),
        av_(a_.rows()),
        r_(n_),
        v_(n_),
        valid_(n_) {
    for (Index i = 0; i < n_; ++i) {
      if (!box_.fixed(i) && (std::isfinite(box_.lower[i]) || std::isfinite(box_.upper[i])))
        bounded_.push_back(i);
    }
    // QPAS needs only the rows of V that have a bound. Where those are many, a copy is not worth its memory.
    if (2 * std::ssize(bounded_) > n_) {
      bounded_.resize(n_);
      std::iota(bounded_.begin(), bounded_.end(), 0);
    }
    bounded_rows_.resize(all_rows() ? 0 : std::ssize(bounded_), 0);
  }

  std::optional<StopReason> iterate(const Handover& handover) {
    for (int fruitless = 0;; ++run_.result().restarts) {
      const double objective = run_.result().objective;
      const double kkt_residual = run_.result().kkt_residual;
      const Index at_bounds = run_.result().at_lower + run_.result().at_upper;
      const Index iterations = run_.result().iterations;
      const std::optional<StopReason> reason = cycle(handover);
      if (run_.result().iterations > iterations && run_.assess()) return StopReason::converged;
      if (!reason || reason == StopReason::stopped || reason == StopReason::iteration_limit) return reason;
      // `converged` here means that the running values were too hopeful.
      const bool progress =
          run_.result().objective < objective * (1 - 8 * std::numeric_limits<T>::epsilon()) ||
          run_.result().kkt_residual < 0.99 * kkt_residual ||
          run_.result().at_lower + run_.result().at_upper > at_bounds;
      fruitless = progress ? 0 : fruitless + 1;
      if (fruitless == 3 || !(options_.restart || reason == StopReason::converged)) {
        return reason == StopReason::converged ? StopReason::lost_definiteness : reason;
      }
    }
  }

 private:
  [[nodiscard]] bool all_rows() const { return std::ssize(bounded_) == n_; }
  [[nodiscard]] Index dimension() const { return qpas_.y().size(); }
  [[nodiscard]] auto constraint_matrix(Index k) const {
    return (all_rows() ? basis_ : bounded_rows_).leftCols(k);
  }

  /// Builds one basis, from the run's assessed point.
  std::optional<StopReason> cycle(const Handover& handover) {
    begin_cycle();
    bool optimal = true;
    for (;;) {
      const Index working = qpas_.working_set().size();
      // Far more limits stand in the way of early steps than end up active.
      const Index in_play = std::max(working + held_count_, qpas_.most_crossed() / 8);
      if (in_play > handover.bounds_in_play.value_or(n_)) return std::nullopt;
      if (working > handover.working_set.value_or(n_)) return std::nullopt;
      if (dimension() == handover.dimension) return std::nullopt;

      const bool full = dimension() == options_.max_basis;
      const bool grown = !full && expand();
      if (!grown && optimal) return full ? StopReason::basis_limit : StopReason::lost_definiteness;

      // The limit is lifted once it is all that stands in the way.
      const bool limited = grown && options_.warm_start && options_.max_inner_iterations > 0 &&
                           (optimal || r_.norm() > 0.1 * qpas_.multipliers().cwiseMin(0).norm());
      const auto outcome = solve_projected_problem(limited);
      optimal = outcome.optimal || !limited;

      const auto [converged, reason] = report(outcome.iterations);
      if (reason) return reason;
      if (converged) return StopReason::converged;
    }
  }

  void begin_cycle() {
    x0_ = as_vector(x_);
    g_ = as_vector(run_.gradient());
    s_.head(run_.rows()) = as_vector(run_.result().residual);
    a_.forward_terms(x_, span_of(s_));
    Values lower(bounded_.size());
    Values upper(bounded_.size());
    for (Index j = 0; j < lower.size(); ++j) {
      lower[j] = box_.lower[bounded_[j]] - x0_[bounded_[j]];
      upper[j] = box_.upper[bounded_[j]] - x0_[bounded_[j]];
    }
    qpas_.reset(std::move(lower), std::move(upper));
    held_.assign(n_, true);
    form_residual();
  }

  /// `r = g - lambda + mu`.
  ///
  /// A variable is held while it has been on a bound since the cycle began, with the gradient pushing it
  /// outwards. Its row of V is zero, so the projected problem leaves its multiplier open, and the choice that
  /// zeroes its residual keeps the row zero. A start on many bounds then costs no degenerate steps.
  void form_residual() {
    const T noise = 8 * std::numeric_limits<T>::epsilon() * g_.cwiseAbs().maxCoeff();
    r_ = g_;
    held_count_ = 0;
    for (Index i = 0; i < n_; ++i) {
      if (!held_[i]) continue;
      const bool pushed = std::abs(g_[i]) > noise && x0_[i] == (g_[i] > 0 ? box_.lower[i] : box_.upper[i]);
      held_[i] = pushed || box_.fixed(i);
      if (held_[i]) r_[i] = 0;
      if (pushed && !box_.fixed(i)) ++held_count_;
    }
    for (Index j = 0; j < qpas_.working_set().size(); ++j) {
      const Constraint& constraint = qpas_.working_set().constraints()[j];
      r_[bounded_[constraint.row]] += static_cast<T>(constraint.side * qpas_.multipliers()[j]);
    }
  }

  /// Adds `M^-1 r` to the basis. Returns false if the projected Hessian would lose its definiteness.
  bool expand() {
    const Index k = dimension();
    run_.precondition(span_of(r_), span_of(v_));
    for (Index i = 0; i < n_; ++i) v_[i] = held_[i] ? 0 : v_[i];
    // The residuals are orthogonal already, in exact arithmetic and without a preconditioner.
    for (int sweep = 0; sweep < 3; ++sweep) {
      const T length = v_.stableNorm();
      if (!(length > 0)) return false;
      v_ /= length;
      if (!options_.reorthogonalize) break;
      const Values along = basis_.leftCols(k).transpose() * v_;
      if (along.norm() < 100 * std::numeric_limits<T>::epsilon()) break;
      if (sweep == 2) return false;
      v_.noalias() -= basis_.leftCols(k) * along;
      if (along.norm() < T{0.5}) {
        v_.normalize();
        break;
      }
    }
    a_.forward(span_of(v_), span_of(av_));
    const auto row = hessian_.append(av_, qpas_.working_set());
    if (!row) return false;

    reserve_column(basis_, k, options_.max_basis);
    basis_.col(k) = v_;
    if (!all_rows()) {
      reserve_column(bounded_rows_, k, options_.max_basis);
      bounded_rows_.col(k) = v_(bounded_);
    }
    qpas_.grow(constraint_matrix(k + 1), row->entries, row->pivot);
    return true;
  }

  /// Solves for `y`, and brings `x`, `s = Ax - b`, `g = A's` and `r` up to date.
  typename QpasIteration<T>::Outcome solve_projected_problem(bool limited) {
    const Index k = dimension();
    const Eigen::VectorXd before = qpas_.y();
    // The projected gradient is taken from the true one, so rounding in the factors does not build up.
    const Values projected = basis_.leftCols(k).transpose() * g_;
    Eigen::VectorXd gradient = projected.template cast<double>();
    if (!options_.warm_start) {
      const auto l = qpas_.working_set().factor().topLeftCorner(k, k);
      const Eigen::VectorXd half = l.transpose() * before;
      gradient -= l * half;
      qpas_.return_to_zero();
    }
    const auto outcome =
        qpas_.minimize(constraint_matrix(k), gradient,
                       limited ? std::optional(options_.max_inner_iterations) : std::nullopt);

    v_.noalias() = basis_.leftCols(k) * qpas_.y().template cast<T>();
    recurrence_error_ =
        bounded_.empty() ? 0 : (v_(bounded_) - qpas_.constraint_values()).cwiseAbs().maxCoeff();
    const T rounding = 8 * std::numeric_limits<T>::epsilon() * static_cast<T>(qpas_.y().norm());
    for (Index i = 0; i < n_; ++i) x_[i] = box_.project(i, x0_[i] + v_[i]);
    hessian_.add_product(qpas_.y() - before, qpas_.working_set(), s_);
    a_.adjoint(span_of(s_), span_of(g_));
    // Variables that reached a bound are put exactly on it: the working set, and any that it implies.
    for (const Index i : bounded_) {
      const T bound = g_[i] > 0 ? box_.lower[i] : box_.upper[i];
      if (std::abs(x_[i] - bound) <= rounding) x_[i] = bound;
    }
    for (const Constraint& constraint : qpas_.working_set().constraints()) {
      const Index i = bounded_[constraint.row];
      x_[i] = constraint.side > 0 ? box_.upper[i] : box_.lower[i];
    }
    form_residual();
    return outcome;
  }

  /// Records the iteration. Returns whether it seems to meet the tolerance, and any other reason to stop.
  std::pair<bool, std::optional<StopReason>> report(Index inner_iterations) {
    Tally tally;
    box_.remove_multipliers(x_.data(), g_.data(), valid_.data(), 0, n_, tally);
    const Eigen::MatrixXd& factor = qpas_.working_set().factor();
    const Subspace<T> subspace{.dimension = dimension(),
                               .basis = {basis_.data(), static_cast<std::size_t>(n_ * dimension())},
                               .factor = {factor.data(), static_cast<std::size_t>(factor.size())},
                               .factor_stride = factor.rows(),
                               .kkt_vector = span_of(r_),
                               .recurrence_error = recurrence_error_};
    Iterate<T> state;
    state.method = Method::active_set;
    state.objective = 0.5 * s_.template cast<double>().squaredNorm();
    state.kkt_residual = run_.kkt_residual(run_.precondition(span_of(valid_), span_of(v_)));
    state.at_lower = static_cast<Index>(tally.at_lower);
    state.at_upper = static_cast<Index>(tally.at_upper);
    state.inner_iterations = inner_iterations;
    state.x = x_;
    state.residual = span_of(s_).first(run_.rows());
    state.subspace = &subspace;
    return {state.kkt_residual <= run_.tolerance(state.objective), run_.record(state)};
  }

  Run<T>& run_;
  const ActiveSetOptions& options_;
  const Box<T>& box_;
  Index n_;
  StackedOperator<T> a_;
  ProjectedHessian<T> hessian_;
  QpasIteration<T> qpas_;
  std::vector<T>& x_;
  std::vector<Index> bounded_;  // The variable of each row that QPAS sees.
  Eigen::MatrixX<T> basis_;
  Eigen::MatrixX<T> bounded_rows_;
  Values x0_;
  Values s_;
  Values av_;
  Values g_;
  Values r_;
  Values v_;
  Values valid_;
  std::vector<bool> held_;
  Index held_count_ = 0;
  double recurrence_error_ = 0;
};

}  // namespace

template <typename T>
std::optional<StopReason> run_active_set(Run<T>& run, const Handover& handover) {
  return ActiveSet<T>(run).iterate(handover);
}

template std::optional<StopReason> run_active_set(Run<float>&, const Handover&);
template std::optional<StopReason> run_active_set(Run<double>&, const Handover&);

}  // namespace resqtomo::solver
