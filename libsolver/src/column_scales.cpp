#include "column_scales.hpp"

#include <cmath>

#include "random.hpp"
#include "run.hpp"

namespace resqtomo::solver {

template <typename T>
ColumnScales<T> estimate_column_scales(Run<T>& run) {
  constexpr int kFirstProbes = 8;
  constexpr int kAllProbes = 32;
  constexpr double kNoiseSpread = 500;  // What 8 probes show among thousands of equal columns, with a margin.

  std::mt19937_64 engine(0);  // A fixed seed, so that results repeat.
  std::vector<T> probe(run.rows());
  std::vector<T> product(run.variables());
  std::vector<double> sums(run.variables());
  int probes = 0;
  const auto add_probes = [&](int total) {
    for (; probes < total; ++probes) {
      fill_random<T>(probe, engine);
      run.adjoint(probe, product);
      for (Index j = 0; j < run.variables(); ++j) sums[j] += static_cast<double>(product[j]) * product[j];
    }
  };
  const Regularization& terms = run.problem().regularization;
  const auto diagonal = [&](Index j) { return sums[j] / probes + terms.tikhonov + 4 * terms.smooth; };

  add_probes(kFirstProbes);
  double least = std::numeric_limits<double>::infinity();
  double most = 0;
  double total = 0;
  double count = 0;
  for (Index j = 0; j < run.variables(); ++j) {
    if (diagonal(j) == 0 || run.box().fixed(j)) continue;
    least = std::min(least, diagonal(j));
    most = std::max(most, diagonal(j));
    total += diagonal(j);
    ++count;
  }
  ColumnScales<T> scales{.typical = count > 0 ? total / count : 1, .relative = {}};
  if (most > kNoiseSpread * least) {
    add_probes(kAllProbes);
    for (Index j = 0; j < run.variables(); ++j) {
      scales.relative.push_back(diagonal(j) > 0 ? static_cast<T>(diagonal(j) / scales.typical) : 1);
    }
  }
  return scales;
}

template ColumnScales<float> estimate_column_scales(Run<float>&);
template ColumnScales<double> estimate_column_scales(Run<double>&);

}  // namespace resqtomo::solver
