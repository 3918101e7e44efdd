#pragma once

#include <memory>

#include "model/cleaning/stripes.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// The stripes as unknowns of the solve, eliminated in closed form.
///
/// Each column has an offset for each function of time: a constant and the orders of drift. With `Q` those
/// functions, weighted and made orthonormal in each column, the offsets that fit a weighted residual `y` best
/// leave `|y|^2 - |Q'y|^2 + |L^-1 Q'y|^2`. There `LL' = I + C`, and `C` is the offsets' covariance over that
/// of the noise. That is the squared norm of `y + Q (L^-1 - I) Q'y`, so the problem stays one of least
/// squares, and the offsets cost no projection.
class StripeOffsets final : public ResidualFilter {
 public:
  /// `weights` are the samples', and `noise` is the standard deviation of a sample of weight 1.
  StripeOffsets(const Stripes& stripes, std::span<const float> weights, double noise);
  ~StripeOffsets() override;

  void apply(std::span<float> residual) const override;
  void apply_transpose(std::span<float> residual) const override;

  /// The offset of each sample that best explains `b - Ax`.
  [[nodiscard]] std::vector<float> fit(std::span<const float> residual) const;

 private:
  struct Order;

  [[nodiscard]] std::vector<double> column_sums(std::span<const float> a, std::span<const float> b) const;
  void add_columns(const std::vector<double>& factors, const Order& order, std::span<float> target) const;

  Index columns_;
  Index views_;
  std::vector<float> roots_;
  std::vector<std::unique_ptr<Order>> orders_;
};

}  // namespace resqtomo::app
