#pragma once

#include <type_traits>

#include "resqtomo/solver/linear_operator.hpp"
#include "resqtomo/solver/options.hpp"
#include "resqtomo/solver/problem.hpp"
#include "resqtomo/solver/result.hpp"

namespace resqtomo::solver {

/// Solves a least-squares problem with bounds by ResQPASS (Symoens and Vanroose, arXiv:2302.13616).
///
/// Throws std::invalid_argument, naming the field and the index, on wrong sizes, values that are not finite,
/// `lower > upper`, or an operator or preconditioner that returns NaN. Not converging is a stop reason.
/// The result is the same on any number of OpenMP threads, if the operator's is.
template <typename T>
Result<T> solve(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options = {},
                const std::type_identity_t<Observer<T>>& observer = {});

}  // namespace resqtomo::solver
