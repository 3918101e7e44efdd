// Ends a run on a problem that is small enough to be solved as a dense matrix.
#pragma once

#include "run.hpp"

namespace resqtomo::solver {

enum class DenseCost {
  negligible,  ///< Every run ends with the dense solve.
  affordable,  ///< A run ends with it if the iterations stall.
  too_high,
};

template <typename T>
DenseCost dense_cost(const Run<T>& run);

/// Reads the matrix off the operator, and moves the run's assessed point to the optimum. Returns whether that
/// was found.
template <typename T>
bool finish_exactly(Run<T>& run);

}  // namespace resqtomo::solver
