// ResQPASS for many active bounds. The iterate still moves in the span of the KKT residuals, but the bounds
// and the other terms enter the projected problem through an augmented Lagrangian, so all multipliers move
// at once and a few recent steps can stand for the whole basis. With no bound in play this is preconditioned
// conjugate gradients. docs/solver.md derives it.
#include <cmath>
#include <utility>

#include "methods.hpp"

namespace resqtomo::solver {
namespace {

/// `underestimate_ratio` is raised to this power in each iteration, so that one bad estimate is soon
/// forgotten.
constexpr double kForgetting = 0.9;

/// A column is dropped from a Newton step if its pivot is within this many rounding errors of zero.
constexpr double kDependenceRoundings = 300;

/// Newton's steps end when one gains less than this share of all that they have gained.
constexpr double kLeastGain = 0.1;

/// A singular direction is dominant if its curvature is this many times a typical column's. The power method
/// shows that after `kTellingPowerSteps` steps, and has the direction well enough after `kPowerSteps`.
constexpr double kDominance = 10;
constexpr int kTellingPowerSteps = 2;
constexpr int kPowerSteps = 4;

/// The adapted penalty on the bounds is `kPenaltyFactor sqrt(diagonal curvature) / (kFullShare - share)`. The
/// two numbers are fitted to the paper's problems; `kFullShare` above 1 keeps the penalty finite when every
/// variable is on a bound. Curvatures below `kLeastCurvature` of the diagonal count as that.
constexpr double kPenaltyFactor = 1.5;
constexpr double kFullShare = 1.15;
constexpr double kLeastCurvature = 1e-3;

/// Solves `curvature step = -slope` by elimination in column order. A column that depends on the earlier ones
/// to within `tolerance` gets no step, so the new direction, which comes first, is always kept.
Coefficients newton_step(Model model, double tolerance) {
  auto& h = model.curvature;
  Coefficients diagonal{};
  for (int i = 0; i < kColumns; ++i) diagonal[i] = h[i][i];
  Coefficients inverse_pivot{};
  for (int k = 0; k < kColumns; ++k) {
    if (!(h[k][k] > tolerance * diagonal[k] && std::isnormal(h[k][k]))) continue;
    inverse_pivot[k] = 1 / h[k][k];
    for (int i = k + 1; i < kColumns; ++i) {
      const double factor = h[i][k] * inverse_pivot[k];
      model.slope[i] -= factor * model.slope[k];
      for (int j = k + 1; j <= i; ++j) h[i][j] -= factor * h[j][k];
    }
  }
  Coefficients step{};
  for (int k = kColumns - 1; k >= 0; --k) {
    double sum = model.slope[k];
    for (int i = k + 1; i < kColumns; ++i) sum += h[i][k] * step[i];
    step[k] = -sum * inverse_pivot[k];
  }
  return step;
}

double dot(const Coefficients& a, const Coefficients& b) {
  double sum = 0;
  for (int i = 0; i < kColumns; ++i) sum += a[i] * b[i];
  return sum;
}

Coefficients curvature_times(const Model& model, const Coefficients& y) {
  Coefficients product{};
  for (int i = 0; i < kColumns; ++i) {
    for (int j = 0; j < kColumns; ++j) product[i] += model.curvature[std::max(i, j)][std::min(i, j)] * y[j];
  }
  return product;
}

template <typename T>
class Lagrangian {
 public:
  explicit Lagrangian(Run<T>& run)
      : run_(run),
        options_(run.options().lagrangian),
        scales_(needs_scales(run) ? run.column_scales() : ColumnScales<T>{}),
        relative_scales_(scales_.relative.empty() || options_.bound_penalty
                             ? Broadcast<T>(T{1})
                             : Broadcast<T>(scales_.relative.data())),
        bounds_(run.box(), run.result().x, run.problem().regularization.tikhonov, relative_scales_,
                options_.bound_penalty.value_or(scales_.typical)),
        x_(run.result().x),
        z_(run.result().x),
        s_(run.result().residual),
        r_(run.gradient()),
        used_(options_.short_memory ? kShortColumns : kColumns),
        storage_(used_ * (run.variables() + run.rows() + 2 * kStagger)) {
    T* next = storage_.data();
    for (int j = 0; j < kColumns; ++j) {
      v_[j] = j < used_ ? std::exchange(next, next + run.variables() + kStagger) : v_[j - 1];
      av_[j] = j < used_ ? std::exchange(next, next + run.rows() + kStagger) : av_[j - 1];
    }
    terms_.add(bounds_);
    for (const auto& term : run.terms()) {
      if (term->needs_penalty()) term->choose_penalty(scales_.typical);
      terms_.add(*term);
    }
    run.box().mask(r_.data(), 0, run.variables());
    if (!run.problem().preconditioner && !options_.bound_penalty && scales_.relative.empty() &&
        !options_.short_memory)
      keep_dominant_direction();
    choose_direction();
  }

  std::optional<StopReason> iterate(const Handover& handover) {
    // The recomputed KKT residual divided by the running estimate, when the two were last compared.
    double underestimate_ratio = 1;
    double milestone = run_.result().kkt_residual;
    Index since_milestone = 0;
    for (Index count = 1;; ++count) {
      Iterate<T> state;
      run_.forward({v_[0], x_.size()}, {av_[0], s_.size()});
      take_step(minimize(state.inner_iterations));
      const bool unchecked = run_.unchecked();
      if (unchecked && count == run_.options().max_iterations) return StopReason::iteration_limit;
      if (count % kRefreshInterval == 0) refresh_products();
      const Tally tally = form_residual();
      const double squared_norm = choose_direction();

      state.method = Method::lagrangian;
      state.objective = 0.5 * squared_residual_ + tally.objective + 0.5 * tally.distance;
      if (options_.short_memory) steady_if_rising(count, state.objective);
      state.kkt_residual = run_.kkt_residual(squared_norm, 0.5 * tally.distance + tally.gap);
      state.at_lower = static_cast<Index>(tally.at_lower);
      state.at_upper = static_cast<Index>(tally.at_upper);
      state.x = z_;
      state.residual = s_;
      const std::optional<StopReason> reason = run_.record(state);

      since_milestone = state.kkt_residual < milestone / 2 ? 0 : since_milestone + 1;
      if (since_milestone == 0) milestone = state.kkt_residual;
      const bool leave = reason || (handover.patience && since_milestone >= *handover.patience);
      if (unchecked && leave) return reason;
      if (!unchecked &&
          (leave || underestimate_ratio * state.kkt_residual < run_.tolerance(state.objective) ||
           state.kkt_residual == 0)) {
        if (run_.assess()) return StopReason::converged;
        if (leave) return reason;
        underestimate_ratio = run_.result().kkt_residual / std::max(state.kkt_residual, 1e-300);
      }
      underestimate_ratio = std::pow(underestimate_ratio, kForgetting);
      if (!options_.bound_penalty) adapt_penalty(count, tally);
    }
  }

 private:
  static constexpr Index kStagger = 80;  // Keeps equal indices of the columns in different cache sets.
  static constexpr Index kRefreshInterval = 100;  // It costs four products, so 2% of the run.

  static bool needs_scales(const Run<T>& run) {
    return !run.options().lagrangian.bound_penalty ||
           std::ranges::any_of(run.terms(), [](const auto& term) { return term->needs_penalty(); });
  }

  /// A matrix of positive entries has one singular value far above the rest. Each change of the multipliers
  /// excites that direction again, so it gets a permanent column, found by a few steps of the power method.
  void keep_dominant_direction() {
    const std::span v(v_[1], x_.size());
    const std::span av(av_[1], s_.size());
    std::ranges::copy(r_, v.begin());
    for (int step = 0;; ++step) {
      const double length = std::sqrt(Kernels<T>::dot(v.data(), v.data(), 0, run_.variables()));
      if (!std::isnormal(length)) break;
      for (T& value : v) value = static_cast<T>(value / length);
      run_.forward(v, av);
      if (step >= kTellingPowerSteps &&
          Kernels<T>::dot(av.data(), av.data(), 0, run_.rows()) < kDominance * scales_.typical)
        break;
      if (step == kPowerSteps) {
        newest_ = 2;
        return;
      }
      run_.adjoint(av, v);
      run_.box().mask(v.data(), 0, run_.variables());
    }
    std::ranges::fill(v, T{0});
    std::ranges::fill(av, T{0});
  }

  /// `v = M^-1 r`. Returns `r'M^-1 r`. Without a preconditioner, badly scaled columns are evened out.
  double choose_direction() {
    const double squared_norm = run_.precondition(r_, {v_[0], x_.size()});
    if (!run_.problem().preconditioner && !run_.scale_free()) {
      for (Index i = 0; i < std::ssize(scales_.relative); ++i) v_[0][i] /= scales_.relative[i];
    }
    return squared_norm;
  }

  /// `y = argmin L(x + Vy)`, by semi-smooth Newton steps.
  Coefficients minimize(Index& steps) {
    const Broadcast<T> ones(T{1});
    const Model data = run_.row_blocks().sum([&](Index begin, Index end) {
      Model model;
      for_each_chunk(begin, end, [&](Index first, Index count) {
        accumulate<T>(offset(av_, first), ones.chunk(first), &s_[first], count, model);
      });
      return model;
    });
    const double dependence = kDependenceRoundings * std::numeric_limits<T>::epsilon();

    Coefficients y{};
    Coefficients step{};
    double descent = 0;  // The slope along `step` where it began.
    double gained = 0;
    for (steps = 1;; ++steps) {
      const Model model = model_at(y, data);
      const double arrival = dot(model.slope, step);
      if (arrival > -descent && steps > 1) {
        // Newly violated bounds made the step overshoot. Go back along it, by Newton's rule or the secant's.
        const double kept =
            std::max(1 - arrival / dot(step, curvature_times(model, step)), descent / (descent - arrival));
        for (int j = 0; j < kColumns; ++j) y[j] -= (1 - kept) * step[j];
        for (double& length : step) length *= kept;
        gained += (1 - kept) * descent;
        descent *= kept;
      } else {
        step = newton_step(model, dependence);
        descent = dot(model.slope, step);
        for (int j = 0; j < kColumns; ++j) y[j] += step[j];
        gained -= descent;
        if (-descent <= kLeastGain * gained) break;
      }
      if (steps == newton_steps_) break;
    }
    // A step that is all rounding is not remembered: scaled up, its product would be mostly error.
    const bool rounding = run_.kkt_residual(0, gained) <= 8 * std::numeric_limits<T>::epsilon();
    step_scale_ = rounding ? 0 : 1 / std::sqrt(gained);
    return y;
  }

  /// The augmented Lagrangian around `x + Vy`, given the data term's model around `x`.
  Model model_at(const Coefficients& y, const Model& data) {
    Model model = terms_.template sum<Model>(
        run_.variable_blocks(),
        [&](TermState<T>& term, Index begin, Index end, Model& sums) {
          term.add_model(x_.data(), v_, y, begin, end, sums);
        },
        [](Index /*begin*/, Index /*end*/, Model& /*sums*/) {});
    const Coefficients change = curvature_times(data, y);
    for (int i = 0; i < kColumns; ++i) {
      model.slope[i] += data.slope[i] + change[i];
      for (int j = 0; j <= i; ++j) model.curvature[i][j] += data.curvature[i][j];
    }
    // A term that is not tuned gives the repeated columns too. Without curvature they get no step.
    for (int i = used_; i < kColumns; ++i) model.curvature[i] = {};
    return model;
  }

  /// `x += Vy` and `s += AVy`; the step replaces the oldest one; all multipliers move.
  void take_step(const Coefficients& y) {
    const auto pace = static_cast<T>(options_.multiplier_pace);
    run_.variable_blocks().for_each([&](Index begin, Index end) {
      Kernels<T>::step(v_, y, step_scale_, x_.data(), begin, end);
      bounds_.update(x_.data(), pace, begin, end);
    });
    // Other terms read beyond their block, so they wait until all of x has moved.
    terms_.for_each(run_.variable_blocks(), [&](TermState<T>& term, Index begin, Index end) {
      if (&term != &bounds_) term.update(x_.data(), pace, begin, end);
    });
    squared_residual_ = run_.row_blocks().sum([&](Index begin, Index end) {
      Kernels<T>::step(av_, y, step_scale_, s_.data(), begin, end);
      return Kernels<T>::dot(s_.data(), s_.data(), begin, end);
    });
    for (Columns<T>* basis : {&v_, &av_})
      std::rotate(basis->begin() + newest_, basis->begin() + used_ - 1, basis->begin() + used_);
  }

  /// After the first few iterations the objective rises for one of two reasons. Each step may overshoot the
  /// bounds that the last one released, in a cycle that a second Newton step ends. If it goes on rising, the
  /// iterate is creeping towards bounds that hold back a stiff direction, and a higher penalty brings it
  /// there.
  void steady_if_rising(Index count, double objective) {
    constexpr Index kFirstSteadyIteration = 5;
    constexpr Index kRisesOfCreeping = 3;
    constexpr double kStiffening = 8;
    const bool rose = std::exchange(last_objective_, objective) < objective && count >= kFirstSteadyIteration;
    rises_ = rose ? rises_ + 1 : 0;
    if (rose) newton_steps_ = std::max<Index>(newton_steps_, 2);
    if (rises_ == kRisesOfCreeping && options_.bound_penalty)
      bounds_.set_penalty(kStiffening * *options_.bound_penalty);
  }

  /// Recurrences gather rounding, so now and then their products are computed afresh.
  void refresh_products() {
    for (int j = 1; j < used_; ++j) run_.forward({v_[j], x_.size()}, {av_[j], s_.size()});
    run_.forward(x_, s_);
    for (Index i = 0; i < run_.rows(); ++i) s_[i] -= run_.problem().b[i];
  }

  /// `r = A'(Ax - b) + the terms' gradients`, the KKT residual with the multipliers of the next update.
  Tally form_residual() {
    run_.adjoint(s_, r_);
    return terms_.template sum<Tally>(
        run_.variable_blocks(),
        [&](TermState<T>& term, Index begin, Index end, Tally& tally) {
          term.add_gradient(x_.data(), z_.data(), r_.data(), begin, end, tally);
        },
        [&](Index begin, Index end, Tally& /*tally*/) {
          if (!run_.terms().empty())
            run_.box().mask(r_.data(), begin, end);  // The bounds mask their own part.
        });
  }

  /// A small penalty leaves the multipliers behind, and a large one makes the projected problems stiff. The
  /// best lies between the Hessian's diagonal and its curvature along the steps, which are its slow
  /// directions, and it grows with the share of the variables that it must hold.
  void adapt_penalty(Index count, const Tally& tally) {
    double length = 0;
    for (Index i = 0; i < run_.variables(); ++i)
      length += static_cast<double>(v_[newest_][i]) * v_[newest_][i] * relative_scales_[i];
    const Regularization& terms = run_.problem().regularization;
    const double curvature =
        Kernels<T>::dot(av_[newest_], av_[newest_], 0, run_.rows()) / length + terms.tikhonov + terms.smooth;
    if (!(curvature > 0 && std::isfinite(curvature))) return;
    log_curvatures_ += std::log(std::max(curvature / scales_.typical, kLeastCurvature));
    // Changes grow rarer, so that the penalty settles.
    if (++observations_ < 3 + count / 5) return;
    const double slowness =
        std::exp(std::exchange(log_curvatures_, 0) / static_cast<double>(std::exchange(observations_, 0)));
    const double share = (tally.at_lower + tally.at_upper) / static_cast<double>(run_.variables());
    bounds_.set_penalty(scales_.typical * std::sqrt(slowness) * kPenaltyFactor / (kFullShare - share));
  }

  Run<T>& run_;
  const LagrangianOptions& options_;
  ColumnScales<T> scales_;
  Broadcast<T> relative_scales_;
  BoxTerm<T> bounds_;
  TermList<T> terms_;
  std::vector<T> x_;   // The iterate, which reaches the box only in the limit.
  std::vector<T>& z_;  // The feasible point that stands for it.
  std::vector<T> s_;   // Ax - b
  std::vector<T> r_;
  int used_;  // The columns that count.
  std::vector<T> storage_;
  Columns<T> v_{};
  Columns<T> av_{};
  int newest_ = 1;  // The column that holds the last step. Columns between 0 and it are permanent.
  Index newton_steps_ = options_.max_newton_steps;
  double last_objective_ = 0;
  Index rises_ = 0;  // Of the objective, in a row.
  double step_scale_ = 0;
  double squared_residual_ = 0;
  double log_curvatures_ = 0;
  Index observations_ = 0;
};

}  // namespace

template <typename T>
std::optional<StopReason> run_lagrangian(Run<T>& run, const Handover& handover) {
  return Lagrangian<T>(run).iterate(handover);
}

template std::optional<StopReason> run_lagrangian(Run<float>&, const Handover&);
template std::optional<StopReason> run_lagrangian(Run<double>&, const Handover&);

}  // namespace resqtomo::solver
