#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <vector>

#include "box_term.hpp"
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

  void forward(std::span<const T> x, std::span<T> y);
  void adjoint(std::span<const T> y, std::span<T> x);

  /// `v = M^-1 r`, zeroed for fixed variables. Returns `r'M^-1 r`.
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

  /// Numbers an iteration, adds it to the history and shows it to the observer. Returns a reason to stop.
  std::optional<StopReason> record(Iterate<T>& iterate);

  /// Adds the multipliers, and gives up the result. The point must have been assessed.
  Result<T> finish(StopReason reason);

 private:
  using Clock = std::chrono::steady_clock;

  void judge();
  [[nodiscard]] bool has_settled() const;

  const LinearOperator<T>& a_;
  const Problem<T>& problem_;
  const Options& options_;
  const Observer<T>& observer_;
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
};

}  // namespace resqtomo::solver
