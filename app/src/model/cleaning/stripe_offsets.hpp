#pragma once

#include <Eigen/SparseCholesky>

#include "input/octaves.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// An offset for each column as unknowns of a solve, eliminated in closed form.
///
/// With `Q` the roots of the weights, scaled to unit length in each column, the offsets that fit a weighted
/// residual `y` best leave `|y|^2 - |Q'y|^2 + |L^-1 Q'y|^2`. There `LL' = I + C`, and `C` is the offsets'
/// covariance over that of the noise. That is the squared norm of `y + Q (L^-1 - I) Q'y`, so the problem
/// stays one of least squares, and the offsets cost no projection.
class StripeOffsets final : public ResidualFilter {
 public:
  /// `variances` are the offsets', for each octave. `noise` is the standard deviation of a sample of
  /// weight 1.
  StripeOffsets(std::span<const Line> variances, const Sinogram& sinogram, double noise);

  void apply(std::span<float> residual) const override;
  void apply_transpose(std::span<float> residual) const override;

  /// The offsets that best explain `b - Ax`.
  [[nodiscard]] Line fit(std::span<const float> residual) const;

 private:
  [[nodiscard]] Eigen::VectorXd along_basis(const Lines& factors, std::span<const float> residual) const;
  void add_to(std::span<float> residual, const Eigen::VectorXd& amounts) const;

  Lines basis_;  // (column, view)
  Line norms_;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Lower, Eigen::NaturalOrdering<int>> factor_;
};

}  // namespace resqtomo::app
