// In AV = UB, the columns of B are full while bounds are being found, and then bidiagonal as in LSQR.
#include <cmath>

#include "problems.hpp"
#include "table.hpp"

int main() {
  namespace solver = resqtomo::solver;
  auto options = paper::paper_options();
  options.active_set.factorization = solver::Factorization::gram_schmidt;
  const auto result =
      paper::tunable(1000, 600, 32).solve(options, [](const solver::Iterate<double>& iterate) {
        const solver::Subspace<double>& subspace = *iterate.subspace;
        const paper::Index column = subspace.dimension - 1;
        for (paper::Index row = 0; row <= column; ++row) {
          paper::point("B", std::to_string(row), column,
                       std::abs(subspace.factor[row * subspace.factor_stride + column]));
        }
        return solver::Action::proceed;
      });
  paper::history("32 bounded", result);
}
