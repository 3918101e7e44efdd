#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <array>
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

  void forward(std::span<const T> x, std::span<T> y) const override { multiply(matrix_, x, y); }
  void adjoint(std::span<const T> y, std::span<T> x) const override { multiply(matrix_.transpose(), y, x); }

 private:
  template <typename Factor>
  static void multiply(const Factor& factor, std::span<const T> in, std::span<T> out) {
    if constexpr (requires { factor.innerNonZeroPtr(); } && Factor::IsRowMajor) {
      // Eigen sums a sparse row in one chain of additions. Four chains take about half the time.
      for (Eigen::Index row = 0; row < factor.rows(); ++row) {
        const auto first = factor.outerIndexPtr()[row];
        const Eigen::Index count = factor.innerNonZeroPtr() == nullptr
                                       ? factor.outerIndexPtr()[row + 1] - first
                                       : factor.innerNonZeroPtr()[row];
        const T* values = factor.valuePtr() + first;
        const auto* columns = factor.innerIndexPtr() + first;
        std::array<T, 4> sums{};
        Eigen::Index i = 0;
        for (; i + 4 <= count; i += 4) {
          for (int lane = 0; lane < 4; ++lane) sums[lane] += values[i + lane] * in[columns[i + lane]];
        }
        for (; i < count; ++i) sums[0] += values[i] * in[columns[i]];
        out[row] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
      }
    } else {
      as_vector(out).noalias() = factor * as_vector(in);
    }
  }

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
