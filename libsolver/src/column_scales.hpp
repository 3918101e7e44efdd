#pragma once

#include <vector>

namespace resqtomo::solver {

template <typename T>
class Run;

/// An estimate of the diagonal of the objective's Hessian.
template <typename T>
struct ColumnScales {
  double typical = 1;
  std::vector<T>
      relative;  ///< Each entry over `typical`. Empty if they differ by little more than the noise.
};

/// For a random `e` of unit variance, the mean of `(A'e)_j^2` is the squared norm of column `j`. That takes 8
/// adjoint products, and 24 more if the columns turn out to be badly scaled.
template <typename T>
ColumnScales<T> estimate_column_scales(Run<T>& run);

}  // namespace resqtomo::solver
