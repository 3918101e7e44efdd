#pragma once

#include <memory>
#include <span>

#include "resqtomo/solver/term.hpp"

namespace resqtomo::app {

/// `weight * sum over pixels of sqrt(|Dx|^2 + bending |D^2 x|^2 + knee^2)` on a square grid, less its value
/// for a flat image. `D` is the forward difference and `D^2` the Hessian; beyond the grid the edge's pixels
/// repeat.
///
/// With neighbouring slices `a` and `b`, which are held fixed, and their mean `m`, the root also holds
///
///     kCoupling ((x - m)^2 + |D(x - m)|^2)  +  (a - b)^2 / 2  +  2 (|Dm|^2 + |D^2 m|^2)
///
/// The first part pulls the slice towards its neighbours. The other two do not depend on `x`: they weaken the
/// prior where the neighbours differ or have an edge, since the slice is then likely to have one too.
struct SecondOrderParameters {
  /// Stronger coupling gains nothing on materials whose voxels are cubes, and weaker coupling loses a few
  /// percent.
  static constexpr float kCoupling = 4;

  solver::Index width = 0;
  float weight = 0;
  float knee = 0;  ///< Above zero.
  float bending = 1;
  std::span<const float> above{};  ///< Both neighbours or neither.
  std::span<const float> below{};
  std::span<const float> relief{};  ///< A factor on each pixel's weight, or empty.
};

/// `relief` must outlive the term.
std::shared_ptr<const solver::Term<float>> make_second_order_term(const SecondOrderParameters& parameters);

}  // namespace resqtomo::app
