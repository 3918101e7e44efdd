#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cmath>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "resqtomo/solver/solve.hpp"

namespace resqtomo::solver {

/// Views a contiguous container or span as an Eigen vector.
template <typename Values>
auto as_vector(Values&& values) {
  using Value = std::remove_pointer_t<decltype(values.data())>;
  using Vector = Eigen::Matrix<std::remove_const_t<Value>, Eigen::Dynamic, 1>;
  return Eigen::Map<std::conditional_t<std::is_const_v<Value>, const Vector, Vector>>(
      values.data(), static_cast<Eigen::Index>(values.size()));
}

/// A dense or sparse Eigen matrix as an operator. The matrix is not copied, and must outlive it.
/// Throws std::invalid_argument, naming the entry, if one is not finite.
template <typename Matrix>
class MatrixOperator final : public LinearOperator<typename Matrix::Scalar> {
  using T = typename Matrix::Scalar;

 public:
  explicit MatrixOperator(const Matrix& matrix) : matrix_(matrix) {
    if (std::isfinite(matrix.sum())) return;
    for (Eigen::Index outer = 0; outer < matrix.outerSize(); ++outer) {
      for (Eigen::InnerIterator<Matrix> entry(matrix, outer); entry; ++entry) {
        if (std::isfinite(entry.value())) continue;
        throw std::invalid_argument("A(" + std::to_string(entry.row()) + ", " + std::to_string(entry.col()) +
                                    ") is " + std::to_string(entry.value()) + "; it must be finite");
      }
    }
  }
  explicit MatrixOperator(const Matrix&&) = delete;

  [[nodiscard]] Index rows() const override { return matrix_.rows(); }
  [[nodiscard]] Index columns() const override { return matrix_.cols(); }

  void forward(std::span<const T> x, std::span<T> y) const override {
    as_vector(y).noalias() = matrix_ * as_vector(x);
  }
  void adjoint(std::span<const T> y, std::span<T> x) const override {
    as_vector(x).noalias() = matrix_.transpose() * as_vector(y);
  }

 private:
  const Matrix& matrix_;
};

/// `solve` for an Eigen matrix and vector. Each bound is a number or a vector.
template <typename Matrix, typename T = typename Matrix::Scalar>
Result<T> solve(const Eigen::EigenBase<Matrix>& a, const std::type_identity_t<Eigen::VectorX<T>>& b,
                std::type_identity_t<Bound<T>> lower, std::type_identity_t<Bound<T>> upper,
                const Options& options = {}, const std::type_identity_t<Observer<T>>& observer = {}) {
  const Problem<T> problem{.b = {b.begin(), b.end()}, .lower = std::move(lower), .upper = std::move(upper)};
  return solve(MatrixOperator<Matrix>(a.derived()), problem, options, observer);
}

}  // namespace resqtomo::solver
