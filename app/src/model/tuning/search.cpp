#include "model/tuning/search.hpp"

#include <omp.h>

#include <cmath>
#include <map>
#include <numeric>

#include "input/workers.hpp"

namespace resqtomo::app {
namespace {

/// The weight stays within these factors of the one that suits the noise. Exact data would drive it to zero,
/// and an empty scan to infinity.
constexpr double kLeastWeightFactor = 1.0 / 256;
constexpr double kMostWeightFactor = 16;

/// The trials' misfits are added in order, so the sum is the same on any number of threads.
double total_misfit(const std::vector<Trial>& trials, const Candidate& candidate, const Poll& poll) {
  std::vector<double> misfits(trials.size());
  for_each_on_workers(std::ssize(trials), omp_get_max_threads(), poll, [&](Index i, const Poll& own_poll) {
    misfits[i] = trials[i].misfit(candidate, own_poll);
  });
  return std::accumulate(misfits.begin(), misfits.end(), 0.0);
}

}  // namespace

Optimum best_weight(const Scales& scales, const std::vector<Trial>& trials, const Candidate& first,
                    const Poll& poll, std::vector<TriedPrior>& tried) {
  const auto at = [&](double octaves) {
    Candidate candidate = first;
    candidate.weight *= std::exp2(octaves);
    return candidate;
  };
  std::map<int, double> misfits;
  const auto evaluate = [&](int octaves) {
    const Candidate candidate = at(octaves);
    misfits[octaves] = total_misfit(trials, candidate, poll);
    tried.push_back({candidate.kind, candidate.across_slices, candidate.weight, misfits[octaves]});
  };
  evaluate(0);
  evaluate(1);
  for (;;) {
    const auto [best, least] = *std::ranges::min_element(misfits, {}, &std::pair<const int, double>::second);
    const int next = misfits.contains(best + 1) ? best - 1 : best + 1;
    if (misfits.contains(next)) {
      const double below = misfits[best - 1];
      const double above = misfits[best + 1];
      const double curvature = below - 2 * least + above;
      const double shift = curvature > 0 ? (below - above) / (2 * curvature) : 0;
      return {at(best + shift), least - shift * (below - above) / 4};
    }
    const double factor = at(next).weight / scales.noise_weight();
    if (factor < kLeastWeightFactor || factor > kMostWeightFactor) return {at(best), least};
    evaluate(next);
  }
}

}  // namespace resqtomo::app
