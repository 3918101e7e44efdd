#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "resqtomo/solver/options.hpp"
#include "working_set.hpp"

namespace resqtomo::solver {

/// Makes room for column `index` of a matrix that grows up to `most` columns.
template <typename T>
void reserve_column(Eigen::MatrixX<T>& matrix, Index index, Index most) {
  if (index < matrix.cols()) return;
  matrix.conservativeResize(Eigen::NoChange, std::min(most, std::max<Index>(16, 2 * index)));
}

/// The paper's two outer loops, which differ only in how `(AV)'(AV) = LL'` is extended. One keeps `AV`; the
/// other keeps the orthonormal `U` of `AV = UB`, where `B = L'`. The working set holds `L`.
template <typename T>
class ProjectedHessian {
 public:
  using Values = Eigen::VectorX<T>;

  struct Row {
    Eigen::VectorXd entries;
    double pivot;
  };

  ProjectedHessian(Index rows, const ActiveSetOptions& options) : options_(options), columns_(rows, 0) {}

  /// The row that `L` gains with the column `av`, or nothing if the Hessian would lose its definiteness.
  std::optional<Row> append(Values& av, const WorkingSet& factors) {
    const Index k = factors.dimension();
    const double length = av.norm();
    const double epsilon = std::numeric_limits<T>::epsilon();
    Row row{Eigen::VectorXd::Zero(k), 0};
    if (options_.factorization == Factorization::cholesky) {
      const Values products = columns_.leftCols(k).transpose() * av;
      row.entries = factors.solve_lower(products.template cast<double>());
      row.pivot = std::sqrt(std::max(0.0, length * length - row.entries.squaredNorm()));
      if (!(row.pivot > 30 * std::sqrt(epsilon) * length)) return std::nullopt;
    } else {
      // A second sweep is needed only after heavy cancellation, and is then enough.
      for (int sweep = 0; sweep == 0 || (sweep == 1 && row.pivot < 0.1 * length); ++sweep) {
        for (Index j = 0; j < k; ++j) {
          const T along = columns_.col(j).dot(av);
          av -= along * columns_.col(j);
          row.entries[j] += along;
        }
        row.pivot = av.norm();
      }
      if (!(row.pivot > std::sqrt(epsilon) * length)) return std::nullopt;
      av /= static_cast<T>(row.pivot);
    }
    reserve_column(columns_, k, options_.max_basis);
    columns_.col(k) = av;
    return row;
  }

  /// `residual += AVy`
  void add_product(Eigen::VectorXd y, const WorkingSet& factors, Values& residual) const {
    const Index k = y.size();
    if (options_.factorization == Factorization::gram_schmidt) {
      y = factors.factor().topLeftCorner(k, k).transpose().triangularView<Eigen::Upper>() * y;
    }
    residual.noalias() += columns_.leftCols(k) * y.cast<T>();
  }

 private:
  const ActiveSetOptions& options_;
  Eigen::MatrixX<T> columns_;
};

}  // namespace resqtomo::solver
