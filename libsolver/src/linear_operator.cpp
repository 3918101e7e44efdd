#include "resqtomo/solver/linear_operator.hpp"

#include <cmath>
#include <numeric>
#include <vector>

#include "random.hpp"

namespace resqtomo::solver {

template <typename T>
double adjoint_mismatch(const LinearOperator<T>& a, std::uint64_t seed) {
  std::vector<T> x(a.columns());
  std::vector<T> y(a.rows());
  std::vector<T> ax(a.rows());
  std::vector<T> aty(a.columns());
  std::mt19937_64 engine(seed);
  fill_random<T>(x, engine);
  fill_random<T>(y, engine);
  a.forward(x, ax);
  a.adjoint(y, aty);
  const auto dot = [](const std::vector<T>& p, const std::vector<T>& q) {
    return std::inner_product(p.begin(), p.end(), q.begin(), 0.0, std::plus<double>(),
                              std::multiplies<double>());
  };
  const double difference = std::abs(dot(ax, y) - dot(x, aty));
  return difference == 0 ? 0 : difference / std::sqrt(dot(ax, ax) * dot(y, y));
}

template double adjoint_mismatch(const LinearOperator<float>&, std::uint64_t);
template double adjoint_mismatch(const LinearOperator<double>&, std::uint64_t);

}  // namespace resqtomo::solver
