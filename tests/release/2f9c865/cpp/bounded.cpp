// Reconstructs a ring from 16 views. The bounds 0 and 1 make up for the missing ones.
#include <cmath>
#include <cstdio>
#include <resqtomo/projectors/projector.hpp>
#include <resqtomo/solver/solve.hpp>

int main() {
  using namespace resqtomo;
  const int n = 64;
  const auto projector = projectors::make_projector({n, projectors::even_angles(16)});
  std::vector<float> truth(n * n);
  for (int i = 0; i < n * n; ++i) {
    const auto [row, column] = std::div(i, n);
    truth[i] = std::abs(std::hypot(row - 28, column - 35) - 16) < 5 ? 1 : 0;
  }
  std::vector<float> sinogram(projector->geometry().samples());
  projector->forward(truth, sinogram);

  const solver::FunctionOperator<float> a(
      std::ssize(sinogram), n * n, [&](auto x, auto y) { projector->forward(x, y); },
      [&](auto y, auto x) { projector->backward(y, x); });
  const auto result = solver::solve(a, {.b = sinogram, .lower = 0, .upper = 1});

  float worst = 0;
  for (int i = 0; i < n * n; ++i) worst = std::fmax(worst, std::abs(result.x[i] - truth[i]));
  std::printf("After %ld iterations no pixel is off by more than %.3f\n", result.iterations, worst);
  return worst < 0.05F ? 0 : 1;
}
