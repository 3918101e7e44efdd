// The test problems of Symoens and Vanroose's paper. The experiments and the solver's tests share them.
#pragma once

#include <cstdint>
#include <vector>

#include "resqtomo/solver/solve.hpp"

namespace paper {

using resqtomo::solver::Index;

struct Experiment {
  resqtomo::solver::FunctionOperator<double> a;
  resqtomo::solver::Problem<double> problem;

  [[nodiscard]] resqtomo::solver::Result<double> solve(
      const resqtomo::solver::Options& options,
      const resqtomo::solver::Observer<double>& observer = {}) const {
    return resqtomo::solver::solve(a, problem, options, observer);
  }
};

/// The paper's method as its figures use it: to a residual of 1e-10, with each projected problem solved in
/// full.
resqtomo::solver::Options paper_options();

/// Normal entries, 4% of them nonzero, and no bounds.
Experiment unbounded(Index rows, Index columns, std::uint64_t seed = 1);

/// Ones in 4% of the places. The first `bounded` variables have boxes that mostly exclude the exact solution.
Experiment tunable(Index rows, Index columns, Index bounded, std::uint64_t seed = 1);

/// A membrane on a 50 by 50 grid, inflated by a pressure of 4 against a ceiling at 0.1. The preconditioner is
/// the modified incomplete LU factorisation of `A'A` with drop tolerance 0.1.
Experiment balloon(bool preconditioned);

/// LSQR (Paige and Saunders, 1982). Returns `|A'r| / |A'b|` for each iteration, until it is within
/// `tolerance`.
std::vector<double> lsqr(const Experiment& experiment, double tolerance);

}  // namespace paper
