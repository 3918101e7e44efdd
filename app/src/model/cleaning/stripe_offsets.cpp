#include "model/cleaning/stripe_offsets.hpp"

#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

/// Past this ratio to the noise an offset is as good as free, and rounding would spoil the factorisation.
constexpr double kFreeOffset = 1e5;

/// An octave's offsets are a random pattern whose correlation ends at this distance.
Index reach_of(Index octave) { return octave == 0 ? 1 : Index{3} << octave; }

/// The pattern's variance, over the part of it that is in its octave.
double variance_over_octave(Index octave) { return octave == 0 ? 2.7 : 8; }

/// `I + C` for offsets that are scaled by these factors.
Eigen::SparseMatrix<double> offset_covariance(std::span<const Line> variances, const Eigen::ArrayXd& scales) {
  const Index columns = scales.size();
  const Index widest = std::min(columns, reach_of(std::ssize(variances) - 1));
  Eigen::ArrayXXd diagonals = Eigen::ArrayXXd::Zero(columns, widest);
  diagonals.col(0) = 1;
  for (Index j = 0; j < std::ssize(variances); ++j) {
    const Eigen::ArrayXd sigmas =
        (scales * (variance_over_octave(j) * variances[j].cast<double>()).sqrt()).min(kFreeOffset);
    for (Index d = 0; d < std::min(widest, reach_of(j)); ++d) {
      diagonals.col(d).head(columns - d) += bell(static_cast<double>(d), static_cast<double>(reach_of(j))) *
                                            sigmas.head(columns - d) * sigmas.tail(columns - d);
    }
  }
  Eigen::SparseMatrix<double> matrix(columns, columns);
  matrix.reserve(Eigen::VectorXi::Constant(columns, static_cast<int>(widest)));
  for (Index t = 0; t < columns; ++t) {
    for (Index d = 0; d < std::min(widest, columns - t); ++d) matrix.insert(t + d, t) = diagonals(t, d);
  }
  return matrix;
}

}  // namespace

StripeOffsets::StripeOffsets(std::span<const Line> variances, const Sinogram& sinogram, double noise)
    : basis_(Lines::Map(sinogram.weights.data(), sinogram.columns, sinogram.views)),
      norms_(basis_.rowwise().sum().sqrt()) {
  const Line inverses = (norms_ > 0).select(norms_.inverse(), 0);
  basis_ = basis_.sqrt().colwise() * inverses;
  factor_.compute(offset_covariance(variances, norms_.cast<double>() / noise));
}

Eigen::VectorXd StripeOffsets::along_basis(const Lines& factors, std::span<const float> residual) const {
  const Index columns = basis_.rows();
  Line sums = Line::Zero(columns);
  for (Index v = 0; v < basis_.cols(); ++v)
    sums += factors.col(v) * as_array(residual.subspan(v * columns, columns));
  return sums.cast<double>();
}

void StripeOffsets::add_to(std::span<float> residual, const Eigen::VectorXd& amounts) const {
  Lines::Map(residual.data(), basis_.rows(), basis_.cols()) += basis_.colwise() * Line(amounts.cast<float>());
}

void StripeOffsets::apply(std::span<float> residual) const {
  const Eigen::VectorXd along = along_basis(basis_, residual);
  Eigen::VectorXd whitened = along;
  factor_.matrixL().solveInPlace(whitened);
  add_to(residual, whitened - along);
}

void StripeOffsets::apply_transpose(std::span<float> residual) const {
  const Eigen::VectorXd along = along_basis(basis_, residual);
  Eigen::VectorXd whitened = along;
  factor_.matrixU().solveInPlace(whitened);
  add_to(residual, whitened - along);
}

Line StripeOffsets::fit(std::span<const float> residual) const {
  // In units of the noise, the offsets are `C (I + C)^-1` times the weighted mean of the residual.
  const Eigen::VectorXd mean = along_basis(basis_.square(), residual);
  const Eigen::ArrayXd norms = norms_.cast<double>();
  const Eigen::VectorXd left = factor_.solve(Eigen::VectorXd(norms * mean.array()));
  return (norms > 0).select(mean.array() - left.array() / norms, 0).cast<float>();
}

}  // namespace resqtomo::app
