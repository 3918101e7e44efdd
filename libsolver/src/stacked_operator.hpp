#pragma once

#include <cmath>
#include <span>

#include "run.hpp"

namespace resqtomo::solver {

/// `[A; sqrt(tikhonov) I; sqrt(smooth) D]`, which makes the quadratic terms plain rows of least squares.
template <typename T>
class StackedOperator {
 public:
  explicit StackedOperator(Run<T>& run)
      : run_(run),
        n_(run.variables()),
        columns_(n_ / run.problem().regularization.grid_rows),
        tikhonov_(static_cast<T>(std::sqrt(run.problem().regularization.tikhonov))),
        smooth_(static_cast<T>(std::sqrt(run.problem().regularization.smooth))) {}

  [[nodiscard]] Index rows() const {
    return run_.rows() + (tikhonov_ > 0 ? n_ : 0) + (smooth_ > 0 ? 2 * n_ : 0);
  }

  void forward(std::span<const T> x, std::span<T> y) {
    run_.forward(x, y.first(run_.rows()));
    forward_terms(x, y);
  }

  /// Fills only the rows below those of `A`.
  void forward_terms(std::span<const T> x, std::span<T> y) const {
    std::ranges::fill(y.subspan(run_.rows()), T{0});
    for_each_entry([&](Index row, Index column, T value) { y[row] += value * x[column]; });
  }

  void adjoint(std::span<const T> y, std::span<T> x) {
    run_.adjoint(y.first(run_.rows()), x);
    for_each_entry([&](Index row, Index column, T value) { x[column] += value * y[row]; });
  }

 private:
  template <typename Visit>
  void for_each_entry(Visit visit) const {
    Index row = run_.rows();
    for (Index i = 0; tikhonov_ > 0 && i < n_; ++i) visit(row++, i, tikhonov_);
    const auto difference = [&](Index at, Index from, Index to) {
      visit(at, from, -smooth_);
      visit(at, to, smooth_);
    };
    for (Index i = 0; smooth_ > 0 && i < n_; ++i, row += 2) {
      if ((i + 1) % columns_ != 0) difference(row, i, i + 1);
      if (i + columns_ < n_) difference(row + 1, i, i + columns_);
    }
  }

  Run<T>& run_;
  Index n_;
  Index columns_;
  T tikhonov_;
  T smooth_;
};

}  // namespace resqtomo::solver
