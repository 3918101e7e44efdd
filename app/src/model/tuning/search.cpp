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

/// The same for a guide, about its usual weight. The upper limit keeps coarse structure tied to the data.
constexpr double kLeastGuidedFactor = 1.0 / 65;
constexpr double kMostGuidedFactor = 4.1;

bool is_in_range(const Candidate& candidate, const Scales& scales) {
  const Prior& kind = prior(candidate.kind);
  const double factor =
      candidate.weight / (kind.is_guided ? kind.weight_from_noise(scales) : scales.noise_weight());
  return kind.is_guided ? factor >= kLeastGuidedFactor && factor <= kMostGuidedFactor
                        : factor >= kLeastWeightFactor && factor <= kMostWeightFactor;
}

}  // namespace

double total_misfit(const std::vector<Trial>& trials, const Candidate& candidate, const Poll& poll,
                    std::vector<TriedPrior>& tried) {
  std::vector<double> misfits(trials.size());
  for_each_on_workers(std::ssize(trials), omp_get_max_threads(), poll, [&](Index i, const Poll& own_poll) {
    misfits[i] = trials[i].misfit(candidate, own_poll);
  });
  // They are added in order, so the sum is the same on any number of threads.
  const double total = std::accumulate(misfits.begin(), misfits.end(), 0.0);
  const auto is_same = [&](const TriedPrior& one) {
    return Candidate{one.regularizer, one.weight, one.across_slices, one.guide_scale} == candidate;
  };
  if (std::ranges::none_of(tried, is_same))
    tried.push_back(
        {candidate.kind, candidate.across_slices, candidate.weight, total, candidate.guide_scale});
  return total;
}

Optimum best_weight(const Scales& scales, const std::vector<Trial>& trials, const Candidate& first,
                    const Poll& poll, std::vector<TriedPrior>& tried) {
  // The misfit changes slowly with the weight of a guide.
  const double octaves_per_step = prior(first.kind).is_guided ? 2 : 1;
  const auto at = [&](double steps) {
    Candidate candidate = first;
    candidate.weight *= std::exp2(steps * octaves_per_step);
    return candidate;
  };
  std::map<int, double> misfits;
  const auto evaluate = [&](int steps) { misfits[steps] = total_misfit(trials, at(steps), poll, tried); };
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
    if (!is_in_range(at(next), scales)) return {at(best), least};
    evaluate(next);
  }
}

}  // namespace resqtomo::app
