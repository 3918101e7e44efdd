#pragma once

#include "assessment/solved_slice.hpp"
#include "resqtomo/app/assessment.hpp"

namespace resqtomo::app {

/// That of two square images, within a radius of their middle.
RingCorrelation ring_correlation(std::span<const float> first, std::span<const float> second, Index size,
                                 double radius);

/// Reconstructs the even and the odd views apart, and fills in the assessment's `frc` and `fbp_frc`.
void correlate_halves(const SolvedSlice& solved, double radius, Assessment& assessment);

}  // namespace resqtomo::app
