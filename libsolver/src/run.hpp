#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <vector>

#include "box_term.hpp"
#include "column_scales.hpp"
#include "resqtomo/solver/problem.hpp"
#include "resqtomo/solver/result.hpp"
#include "term_list.hpp"

namespace resqtomo::solver {

/// What both methods share: the counted operator, the preconditioner, the measure of optimality, the
/// observer, and the best known point. A method starts from that point and leaves its own there.
template <typename T>
class Run {
 public:
  /// Moves the start into the box and assesses it.
  Run(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options,
      const Observer<T>& observer);

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index variables() const { return variables_; }
  [[nodiscard]] const Problem<T>& problem() const { return problem_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Box<T>& box() const { return box_; }

  /// All terms but the bounds and Tikhonov's. Their multipliers last for the whole run.
  using States = std::vector<std::unique_ptr<TermState<T>>>;
  [[nodiscard]] const States& terms() const { return states_; }

  [[nodiscard]] Blocks& variable_blocks() { return variable_blocks_; }
  [[nodiscard]] Blocks& row_blocks() { return row_blocks_; }

  /// Whether the run is held to the test that no scaling affects: least squares with bounds and at most a
  /// Tikhonov term, for which the caller has chosen no test and no preconditioner.
  [[nodiscard]] bool scale_free() const { return scale_free_; }

  /// Whether no optimality is measured.
  [[nodiscard]] bool unchecked() const { return stop_.is_unchecked(); }

  /// Estimated when first asked for.
  const ColumnScales<T>& column_scales();

  void forward(std::span<const T> x, std::span<T> y);
  void adjoint(std::span<const T> y, std::span<T> x);

  /// `v = M^-1 r`, zeroed for fixed variables. Returns `r'M^-1 r`. In a scale-free run `M` evens out badly
  /// scaled columns.
  double precondition(std::span<const T> r, std::span<T> v);

  /// The KKT residual from `r'M^-1 r`, and from an estimate of the objective's excess that `r` does not show.
  [[nodiscard]] double kkt_residual(double squared_norm, double excess = 0) const;
  [[nodiscard]] double tolerance(double objective) const;

  /// The point that `assess` judges, with its residual and its summary.
  [[nodiscard]] Result<T>& result() { return result_; }

  /// The objective's gradient at the assessed point.
  [[nodiscard]] const std::vector<T>& gradient() const { return gradient_; }

  /// Computes all that is known of `result().x` afresh, at the cost of one forward and one adjoint product.
  /// Returns whether it meets the tolerance.
  bool assess();
  [[nodiscard]] bool converged() const { return result_.kkt_residual <= result_.tolerance; }

  /// Numbers an iteration, adds it to the history, and shows it to the preconditioner and the observer.
  /// Returns a reason to stop.
  std::optional<StopReason> record(Iterate<T>& iterate);

  /// Makes `record` stop the run after this many iterations, if that is before the caller's limit.
  void limit_iterations(Index count) { most_iterations_ = std::min(most_iterations_, count); }

  /// By how much rounding may have changed the assessed objective.
  [[nodiscard]] double rounding_of_objective() const;

  /// Goes back to the best point so far, if the assessed one is worse and has not converged.
  void return_to_best();

  /// Adds the multipliers, and gives up the result. The point must have been assessed.
  Result<T> finish(StopReason reason);

 private:
  using Clock = std::chrono::steady_clock;

  struct Point {
    double objective = std::numeric_limits<double>::infinity();
    std::vector<T> x;
  };

  void judge();
  void scale_columns();
  void check_best_iterate();
  [[nodiscard]] double scale_free_tolerance(double objective, double cosine, double gradient_scale) const;
  void demand_plain_tolerance();
  void remember(Point& best, double objective, std::span<const T> x) const;

  const LinearOperator<T>& a_;
  const Problem<T>& problem_;
  const Options& options_;
  const Observer<T>& observer_;
  StopRule stop_;
  Clock::time_point started_ = Clock::now();
  Index rows_;
  Index variables_;
  Box<T> box_;
  States states_;
  TermList<T> terms_;
  Blocks variable_blocks_;
  Blocks row_blocks_;
  Result<T> result_;
  std::vector<T> gradient_;
  std::vector<T> kkt_vector_;
  std::vector<T> preconditioned_;
  double gradient_scale_ = 1;  // |A'b|^2 in the norm of M^-1
  double data_scale_ = 1;      // |b|^2
  Index most_iterations_;
  bool scale_free_ = false;
  double most_tolerance_ = std::numeric_limits<double>::infinity();
  double plain_gradient_scale_ = 1;  // `gradient_scale_` before the columns were evened out.
  double data_length_ = 0;           // |b|, also where `data_scale_` stands in for it.
  std::optional<ColumnScales<T>> column_scales_;
  Point best_assessed_;
  Point best_iterate_;  // By the running objective, which is an estimate.
};

}  // namespace resqtomo::solver
