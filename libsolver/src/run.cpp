#include "run.hpp"

#include <cmath>
#include <stdexcept>

#include "difference_term.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

template <typename T>
constexpr double kDefaultTolerance = std::is_same_v<T, float> ? 1e-5 : 1e-8;

// Over columns of length 1, a gradient of `cosine |Ax - b|` leaves at most `(cosine / s)^2` of the objective,
// where `s` is their least singular value.
template <typename T>
constexpr double kCosine = std::is_same_v<T, float> ? 1e-3 : 1e-7;

// The least gradient that rounding surely allows, over such columns and as a share of `|b| + |Ax - b|`.
template <typename T>
constexpr double kRoundingFloor = std::is_same_v<T, float> ? 3e-6 : 1e-12;

template <typename T>
double dot(Blocks& blocks, std::span<const T> a, std::span<const T> b) {
  return blocks.sum([&](Index begin, Index end) { return Kernels<T>::dot(a.data(), b.data(), begin, end); });
}

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The rule that is given, or else the one that the shorthands make.
template <typename T>
StopRule stop_rule_of(const Options& options) {
  if (options.stop) return *options.stop;
  if (options.rough) return StopRule::unchecked();
  StopRule excess = StopRule::objective_excess(options.objective_tolerance);
  if (options.progress_tolerance > 0)
    excess = excess & StopRule::settled(options.progress_tolerance, options.progress_window);
  return StopRule::kkt_residual(options.tolerance.value_or(kDefaultTolerance<T>)) | excess;
}

template <typename T>
typename Run<T>::States start_terms(const Problem<T>& problem, const Options& options, Index variables) {
  typename Run<T>::States states;
  if (const Regularization& terms = problem.regularization; terms.smooth > 0 || terms.total_variation > 0) {
    states.push_back(
        std::make_unique<DifferenceTerm<T>>(terms, variables, options.lagrangian.total_variation_penalty));
  }
  for (const auto& term : problem.terms) states.push_back(term->start(variables));
  return states;
}

template <typename T>
TermList<T> list_of(const std::vector<std::unique_ptr<TermState<T>>>& states) {
  TermList<T> list;
  for (const auto& state : states) list.add(*state);
  return list;
}

}  // namespace

template <typename T>
Run<T>::Run(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options,
            const Observer<T>& observer)
    : a_(a),
      problem_(problem),
      options_(options),
      observer_(observer),
      stop_(stop_rule_of<T>(options)),
      rows_(a.rows()),
      variables_(a.columns()),
      box_(problem),
      states_(start_terms(problem, options, variables_)),
      terms_(list_of(states_)),
      variable_blocks_(variables_, terms_.block_unit()),
      row_blocks_(rows_),
      gradient_(variables_),
      kkt_vector_(variables_),
      preconditioned_(unchecked() ? 0 : variables_),
      most_iterations_(options.max_iterations) {
  result_.method = options.method;
  result_.x = problem.start;
  result_.x.resize(variables_);
  variable_blocks_.for_each([&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) result_.x[i] = box_.project(i, result_.x[i]);
  });

  data_scale_ = dot<T>(row_blocks_, problem.b, problem.b);
  data_length_ = std::sqrt(data_scale_);
  if (unchecked() || (options.relative_to_data && problem.preconditioner && data_scale_ > 0)) {
    if (data_scale_ == 0) data_scale_ = 1;
    gradient_scale_ = data_scale_;
    result_.residual.resize(rows_);
    assess();
    return;
  }

  // A'b sets the scale of the KKT residual, and is the gradient at zero but for its sign.
  result_.residual = problem.b;
  for (T& value : result_.residual) value = -value;
  adjoint(result_.residual, gradient_);
  const auto squared_norm = [&] {
    if (!problem.preconditioner) return dot<T>(variable_blocks_, gradient_, gradient_);
    problem.preconditioner(gradient_, preconditioned_);
    return dot<T>(variable_blocks_, gradient_, preconditioned_);
  };
  gradient_scale_ = squared_norm();
  const bool unscaled = gradient_scale_ == 0;
  if (unscaled) gradient_scale_ = data_scale_ = 1;

  if (std::ranges::all_of(result_.x, [](T value) { return value == 0; })) {
    judge();
  } else {
    assess();
  }
  if (unscaled && result_.kkt_residual > 0) {
    // With A'b = 0 the start gives the only scale that there is.
    gradient_scale_ = std::max(squared_norm(), std::numeric_limits<double>::min());
    data_scale_ = 2 * result_.objective;
    assess();
  }
  plain_gradient_scale_ = gradient_scale_;
  const bool has_own_test = options.stop || options.tolerance || options.objective_tolerance > 0;
  if (!has_own_test && states_.empty() && !problem.preconditioner) scale_columns();
}

template <typename T>
const ColumnScales<T>& Run<T>::column_scales() {
  if (!column_scales_) column_scales_ = estimate_column_scales(*this);
  return *column_scales_;
}

template <typename T>
void Run<T>::scale_columns() {
  scale_free_ = true;
  if (!column_scales().relative.empty()) {
    std::vector<T> image(variables_);
    adjoint(problem_.b, image);
    const double squared_norm = precondition(image, preconditioned_);
    if (squared_norm > 0) gradient_scale_ = squared_norm;
  }
  assess();
}

template <typename T>
void Run<T>::forward(std::span<const T> x, std::span<T> y) {
  const auto start = Clock::now();
  a_.forward(x, y);
  result_.operator_seconds += seconds_since(start);
  ++result_.forward_calls;
}

template <typename T>
void Run<T>::adjoint(std::span<const T> y, std::span<T> x) {
  const auto start = Clock::now();
  a_.adjoint(y, x);
  result_.operator_seconds += seconds_since(start);
  ++result_.adjoint_calls;
}

template <typename T>
double Run<T>::precondition(std::span<const T> r, std::span<T> v) {
  if (problem_.preconditioner) problem_.preconditioner(r, v);
  const double squared_norm = variable_blocks_.sum([&](Index begin, Index end) {
    if (!problem_.preconditioner) std::copy(r.data() + begin, r.data() + end, v.data() + begin);
    if (scale_free_ && !column_scales_->relative.empty()) {
      for (Index i = begin; i < end; ++i) v[i] /= column_scales_->relative[i];
    }
    box_.mask(v.data(), begin, end);
    return Kernels<T>::dot(r.data(), v.data(), begin, end);
  });
  if (!std::isfinite(squared_norm)) {
    require_finite<T>("the operator's result A'(Ax - b)", r);
    require_finite<T>("the preconditioner's result", v);
    reject("the squared gradient", squared_norm, "scale A and b so that it fits the floating-point type");
  }
  constexpr double kRoundingCosineSquared = 1e-8;  // Rounding alone can make r'v slightly negative.
  if (squared_norm < 0 && squared_norm * squared_norm > kRoundingCosineSquared *
                                                            dot<T>(variable_blocks_, r, r) *
                                                            dot<T>(variable_blocks_, v, v)) {
    reject("r'M^-1 r", squared_norm, "the preconditioner must be positive definite");
  }
  return std::abs(squared_norm);
}

template <typename T>
double Run<T>::kkt_residual(double squared_norm, double excess) const {
  return std::sqrt(squared_norm / gradient_scale_ + 2 * std::max(0.0, excess) / data_scale_);
}

template <typename T>
double Run<T>::scale_free_tolerance(double objective, double cosine, double gradient_scale) const {
  const double residual = std::sqrt(2 * std::max(0.0, objective));
  const double unit = std::sqrt(column_scales_->typical / gradient_scale);
  return std::max(std::min(kDefaultTolerance<T>, cosine * residual * unit),
                  kRoundingFloor<T> * (data_length_ + residual) * unit);
}

/// The scaled norm lets the longest columns off lightly, so the default tolerance must hold in the plain one
/// too.
template <typename T>
void Run<T>::demand_plain_tolerance() {
  const double plain = std::sqrt(dot<T>(variable_blocks_, kkt_vector_, kkt_vector_) / plain_gradient_scale_);
  const double allowed = scale_free_tolerance(result_.objective, 1, plain_gradient_scale_);
  if (plain > allowed) result_.tolerance = most_tolerance_ = result_.kkt_residual * allowed / plain;
}

template <typename T>
double Run<T>::tolerance(double objective) const {
  if (scale_free_)
    return std::min(most_tolerance_, scale_free_tolerance(objective, kCosine<T>, gradient_scale_));
  return stop_.tolerance(objective, data_scale_, result_.history);
}

template <typename T>
bool Run<T>::assess() {
  if (std::ranges::all_of(result_.x, [](T value) { return value == 0; })) {
    std::ranges::fill(result_.residual, T{0});
  } else {
    forward(result_.x, result_.residual);
  }
  row_blocks_.for_each([&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) result_.residual[i] -= problem_.b[i];
  });
  adjoint(result_.residual, gradient_);
  judge();
  return converged();
}

/// Completes `gradient_`, which holds the data term's part, and fills in the summary.
template <typename T>
void Run<T>::judge() {
  const T* x = result_.x.data();
  const auto tikhonov = static_cast<T>(problem_.regularization.tikhonov);
  const Tally tally = terms_.template sum<Tally>(
      variable_blocks_,
      [&](TermState<T>& term, Index begin, Index end, Tally& sums) {
        term.assess(x, gradient_.data(), begin, end, sums);
      },
      [&](Index begin, Index end, Tally& sums) {
        if (tikhonov > 0) {
          sums.objective += 0.5 * tikhonov * Kernels<T>::dot(x, x, begin, end);
          for (Index i = begin; i < end; ++i) gradient_[i] += tikhonov * x[i];
        }
        box_.remove_multipliers(x, gradient_.data(), kkt_vector_.data(), begin, end, sums);
      });
  result_.objective = 0.5 * dot<T>(row_blocks_, result_.residual, result_.residual) + tally.objective;
  result_.kkt_residual = unchecked() ? std::numeric_limits<double>::infinity()
                                     : kkt_residual(precondition(kkt_vector_, preconditioned_), tally.gap);
  result_.tolerance = tolerance(result_.objective);
  if (scale_free_ && !column_scales_->relative.empty() && converged()) demand_plain_tolerance();
  result_.at_lower = static_cast<Index>(tally.at_lower);
  result_.at_upper = static_cast<Index>(tally.at_upper);
  remember(best_assessed_, result_.objective, result_.x);
}

/// A term's multipliers belong to the last iterate, so a run with terms cannot go back. Nor does one with a
/// preconditioner, which is a large problem that would pay for two more vectors.
template <typename T>
void Run<T>::remember(Point& best, double objective, std::span<const T> x) const {
  if (!states_.empty() || problem_.preconditioner || unchecked() || !(objective < best.objective)) return;
  best.objective = objective;
  best.x.assign(x.begin(), x.end());
}

/// Running values drift on an ill-conditioned problem, and a falsely low one would hide every later iterate.
template <typename T>
void Run<T>::check_best_iterate() {
  if (std::isinf(best_iterate_.objective)) return;
  const std::vector<T>& x = best_iterate_.x;
  std::vector<T> residual(rows_);
  forward(x, residual);
  for (Index i = 0; i < rows_; ++i) residual[i] -= problem_.b[i];
  const double squares = dot<T>(row_blocks_, residual, residual) +
                         problem_.regularization.tikhonov * dot<T>(variable_blocks_, x, x);
  remember(best_assessed_, squares / 2, x);
  best_iterate_.objective = std::numeric_limits<double>::infinity();
}

template <typename T>
double Run<T>::rounding_of_objective() const {
  constexpr double kSumRounding = 64 * std::numeric_limits<T>::epsilon();  // Of a sum of many products.
  const double residual = std::sqrt(2 * result_.objective);
  double squared_terms = 0;  // The terms of `Ax` can be far larger than their sum.
  for (Index j = 0; column_scales_ && j < variables_; ++j) {
    const double relative = column_scales_->relative.empty() ? 1 : column_scales_->relative[j];
    squared_terms += column_scales_->typical * relative * result_.x[j] * result_.x[j];
  }
  const double error = kSumRounding * (data_length_ + residual + std::sqrt(squared_terms));
  return error * (residual + error);
}

template <typename T>
void Run<T>::return_to_best() {
  for (const Point* best : {&best_iterate_, &best_assessed_}) {
    if (converged() || best->objective >= result_.objective - rounding_of_objective()) continue;
    result_.x = best->x;
    assess();
  }
}

template <typename T>
std::optional<StopReason> Run<T>::record(Iterate<T>& iterate) {
  iterate.iteration = ++result_.iterations;
  result_.inner_iterations += iterate.inner_iterations;
  result_.method = iterate.method;
  result_.history.push_back(static_cast<const IterationSummary&>(iterate));
  result_.history.back().over_goal = iterate.over_goal =
      scale_free_ ? iterate.kkt_residual / tolerance(iterate.objective)
                  : stop_.over_goal(data_scale_, result_.history);
  remember(best_iterate_, iterate.objective, iterate.x);
  // A check takes one more product: 2% of the run, or next to nothing on a tiny problem.
  constexpr Index kCheckInterval = 25;
  constexpr Index kTinyEntries = 10'000;
  const bool due = rows_ * variables_ <= kTinyEntries || result_.iterations % kCheckInterval == 0;
  if (iterate.method == Method::lagrangian && due) check_best_iterate();
  if (problem_.update_preconditioner) problem_.update_preconditioner(iterate);
  if (observer_ && observer_(iterate) == Action::stop) return StopReason::stopped;
  if (result_.iterations >= most_iterations_) return StopReason::iteration_limit;
  return std::nullopt;
}

template <typename T>
Result<T> Run<T>::finish(StopReason reason) {
  if (scale_free_) {
    // The result's residual is in the plain norm, whichever test was used.
    result_.tolerance *= std::sqrt(gradient_scale_ / plain_gradient_scale_);
    scale_free_ = false;
    gradient_scale_ = plain_gradient_scale_;
    result_.kkt_residual = kkt_residual(precondition(kkt_vector_, preconditioned_));
    if (reason == StopReason::converged)
      result_.tolerance = std::max(result_.tolerance, result_.kkt_residual);
  }
  for (Index i = 0; i < (unchecked() ? 0 : variables_); ++i) {
    const T multiplier = gradient_[i] - kkt_vector_[i];  // lambda - mu
    gradient_[i] = std::max(multiplier, T{0});
    kkt_vector_[i] = std::max(T{0}, -multiplier);
  }
  result_.lower_multipliers = std::move(gradient_);
  result_.upper_multipliers = std::move(kkt_vector_);
  result_.stop_reason = reason;
  result_.seconds = seconds_since(started_);
  return std::move(result_);
}

template class Run<float>;
template class Run<double>;

}  // namespace resqtomo::solver
