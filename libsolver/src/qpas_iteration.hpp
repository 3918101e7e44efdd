#pragma once

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "working_set.hpp"

namespace resqtomo::solver {

/// QPAS: the primal active-set method for `min 1/2 y'Gy + f'y` subject to `lower <= Vy <= upper`, where
/// `G = LL'` and no row of `V` is longer than 1. The paper's `C = [-V; V]` is a row and a side. The number of
/// variables may grow between calls, and the solution and the working set carry over. It starts at `y = 0`.
template <typename T>
class QpasIteration {
 public:
  using Vector = Eigen::VectorXd;
  using Values = Eigen::VectorX<T>;
  using Matrix = Eigen::Ref<const Eigen::MatrixX<T>>;

  struct Outcome {
    Index iterations = 0;
    bool optimal = true;  ///< If not, some multipliers are negative. The point is stationary all the same.
  };

  explicit QpasIteration(bool recurrence) : recurrence_(recurrence) {}

  /// Begins with no variables. The limits must include zero.
  void reset(Values lower, Values upper) {
    lower_ = std::move(lower);
    upper_ = std::move(upper);
    working_.clear();
    y_.resize(0);
    multipliers_.resize(0);
    return_to_zero();
  }

  /// The cold start: `y = 0`, with an empty working set.
  void return_to_zero() {
    working_.remove_all();
    y_.setZero();
    vy_.setZero(lower_.size());
    state_.assign(lower_.size(), State::free);
  }

  /// Adds a variable, at zero. `v` has its column already, and `L` gains the row `(row, pivot)`.
  void grow(const Matrix& v, const Vector& row, double pivot) {
    const Index k = y_.size();
    Vector entries(working_.size());
    for (Index j = 0; j < working_.size(); ++j) {
      entries[j] = working_.constraints()[j].side * v(working_.constraints()[j].row, k);
    }
    working_.grow(row, pivot, entries);
    y_.conservativeResize(k + 1);
    y_[k] = 0;
    free_dependent_rows();
  }

  /// Puts a constraint that holds with equality in the working set.
  void hold(const Matrix& v, Constraint constraint) {
    const Vector normal = constraint.side * v.row(constraint.row).transpose().template cast<double>();
    state_[constraint.row] = working_.add(constraint, normal) ? State::working : State::dependent;
  }

  /// Iterates from the present `y`, where the objective has this gradient. After `limit` iterations it stops
  /// at the next zero step, where the KKT residual is still orthogonal to the basis.
  Outcome minimize(const Matrix& v, const Vector& gradient, std::optional<Index> limit) {
    // Bland's rule ends cycling in exact arithmetic; this ends it under rounding too.
    const Index last = limit.value_or(100 + 20 * (v.cols() + v.rows()));
    Vector e = working_.solve_lower(gradient);
    Index stuck = 0;  // Steps in a row that a constraint blocked at once.
    bool stationary = false;
    for (Index iteration = 1;; ++iteration) {
      const bool bland = stuck > v.cols() + 10;
      if (!stationary) {
        const Vector lp = working_.free_step(e);
        stationary = lp.norm() <= 4 * std::numeric_limits<double>::epsilon() * e.norm();
        if (!stationary) {
          const auto [length, blocking] = advance(v, working_.solve_upper(lp), bland);
          e += length * lp;
          stuck = length > 0 ? 0 : stuck + 1;
          stationary = !blocking;
          if (blocking) hold(v, *blocking);
          continue;
        }
      }
      multipliers_ = working_.multipliers(e);
      const std::optional<Index> position = constraint_to_drop(bland);
      if (!position || iteration > last) return {iteration, !position};
      state_[working_.constraints()[*position].row] = State::free;
      working_.remove(*position);
      free_dependent_rows();
      stationary = false;
    }
  }

  /// The most limits that one step would have crossed, had nothing blocked it.
  [[nodiscard]] Index most_crossed() const { return most_crossed_; }

  [[nodiscard]] const WorkingSet& working_set() const { return working_; }
  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Values& constraint_values() const { return vy_; }
  [[nodiscard]] const Vector& multipliers() const { return multipliers_; }  ///< In the working set's order.

 private:
  /// A `dependent` row blocked a step only by rounding: the working set already keeps it constant.
  enum class State : char { free, working, dependent };

  void free_dependent_rows() { std::ranges::replace(state_, State::dependent, State::free); }

  /// The ratio test: moves along `p` as far as the limits allow, up to the whole step.
  std::pair<double, std::optional<Constraint>> advance(const Matrix& v, const Vector& p, bool bland) {
    vp_.noalias() = v * p.cast<T>();
    const double noise = 8 * std::numeric_limits<T>::epsilon() * p.norm();
    double length = 1;
    std::optional<Constraint> blocking;
    Index crossed = 0;
    for (Index i = 0; i < vp_.size(); ++i) {
      const double speed = std::abs(vp_[i]);
      const double room = std::max<double>(0, vp_[i] > 0 ? upper_[i] - vy_[i] : vy_[i] - lower_[i]);
      crossed += room < speed && speed > noise ? 1 : 0;
      if (room > length * speed || speed <= noise || state_[i] != State::free) continue;
      // Of the rows that block at once, the steepest gives the best conditioned factors.
      const bool tie = blocking && room == 0 && length == 0;
      if (tie && (bland || speed <= std::abs(vp_[blocking->row]))) continue;
      length = room / speed;
      blocking = Constraint{i, vp_[i] > 0 ? 1.0 : -1.0};
    }
    most_crossed_ = std::max(most_crossed_, crossed);
    y_ += length * p;
    if (recurrence_) {
      vy_ += static_cast<T>(length) * vp_;
    } else {
      vy_.noalias() = v * y_.cast<T>();
    }
    return {length, blocking};
  }

  /// The constraint with the most negative multiplier or, by Bland's rule, the negative one of lowest row.
  [[nodiscard]] std::optional<Index> constraint_to_drop(bool bland) const {
    const double noise = 8 * std::numeric_limits<double>::epsilon() * multipliers_.norm();
    const auto rank = [&](Index j) {
      return bland ? static_cast<double>(working_.constraints()[j].row) : multipliers_[j];
    };
    std::optional<Index> choice;
    for (Index j = 0; j < working_.size(); ++j) {
      if (multipliers_[j] < -noise && (!choice || rank(j) < rank(*choice))) choice = j;
    }
    return choice;
  }

  bool recurrence_;
  Index most_crossed_ = 0;
  WorkingSet working_;
  Values lower_;
  Values upper_;
  Vector y_;
  Values vy_;
  Values vp_;
  Vector multipliers_;
  std::vector<State> state_;
};

}  // namespace resqtomo::solver
