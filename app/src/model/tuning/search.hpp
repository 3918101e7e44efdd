#pragma once

#include <vector>

#include "model/tuning/trial.hpp"

namespace resqtomo::app {

/// The best weight of one prior on some trials.
struct Optimum {
  Candidate candidate;
  double misfit = 0;
};

/// The sum over the trials. The candidate is added to `tried`, unless it is there.
double total_misfit(const std::vector<Trial>& trials, const Candidate& candidate, const Poll& poll,
                    std::vector<TriedPrior>& tried);

/// Walks from the candidate's weight in factors of two, or four for a guide, until the misfit rises on both
/// sides, and takes the lowest point of the parabola through the last three. Each weight that it tries is
/// added to `tried`.
Optimum best_weight(const Scales& scales, const std::vector<Trial>& trials, const Candidate& first,
                    const Poll& poll, std::vector<TriedPrior>& tried);

}  // namespace resqtomo::app
