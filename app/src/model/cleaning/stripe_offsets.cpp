#include "model/cleaning/stripe_offsets.hpp"

#include <Eigen/SparseCholesky>

#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

/// Columns are summed in bands of this width, each by one thread, so that the sums do not depend on the
/// threads.
constexpr Index kSummedBand = 128;

/// Past this ratio to the noise an offset is as good as free, and rounding would spoil the factorisation.
constexpr double kFreeOffset = 1e5;

/// `I + C` for offsets whose standard deviation at each column is `scales` times that of the first
/// `patterns`.
Eigen::SparseMatrix<double> offset_covariance(const Stripes& stripes, const std::vector<double>& scales,
                                              std::size_t patterns) {
  const auto columns = std::ssize(scales);
  std::vector<Eigen::Triplet<double>> entries;
  for (Index t = 0; t < columns; ++t) entries.emplace_back(t, t, 1);
  for (std::size_t j = 0; j < patterns; ++j) {
    std::vector<double> sigmas(columns);
    for (Index t = 0; t < columns; ++t)
      sigmas[t] = std::min(scales[t] * std::sqrt(stripes.variances[j][t]), kFreeOffset);
    const Index reach = kStripeReaches[j];
    for (Index d = 0; d < reach; ++d) {
      const double correlation = bell(static_cast<double>(d), static_cast<double>(reach));
      for (Index t = 0; t + d < columns; ++t)
        entries.emplace_back(t + d, t, correlation * sigmas[t] * sigmas[t + d]);
    }
  }
  Eigen::SparseMatrix<double> matrix(columns, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace

/// One function of time.
struct StripeOffsets::Order {
  std::vector<float> basis;  // (view, column)
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>, Eigen::Lower, Eigen::NaturalOrdering<int>> factor;
};

StripeOffsets::StripeOffsets(const Stripes& stripes, std::span<const float> weights, double noise)
    : columns_(std::ssize(stripes.first_guess)),
      views_(std::ssize(weights) / columns_),
      roots_(weights.size()) {
  std::ranges::transform(weights, roots_.begin(), [](float weight) { return std::sqrt(weight); });
  for (Index k = 0; k <= kDriftOrders; ++k) {
    auto order = std::make_unique<Order>();
    std::vector<float>& basis = order->basis = roots_;
    for (Index v = 0; k > 0 && v < views_; ++v) {
      const double time = (static_cast<double>(v) + 0.5) / static_cast<double>(views_);
      const auto value = static_cast<float>(std::numbers::sqrt2 *
                                            std::cos(std::numbers::pi * static_cast<double>(k) * time));
      for (Index i = v * columns_; i < (v + 1) * columns_; ++i) basis[i] *= value;
    }
    const std::vector<double> before = column_sums(basis, basis);
    for (const auto& earlier : orders_) {
      std::vector<double> along = column_sums(earlier->basis, basis);
      solver::as_vector(along) *= -1;
      add_columns(along, *earlier, basis);
    }
    // A column with fewer usable samples than orders leaves only rounding for the last ones.
    constexpr double kIndependent = 1e-6;
    std::vector<double> norms = column_sums(basis, basis);
    for (Index t = 0; t < columns_; ++t)
      norms[t] = norms[t] > kIndependent * before[t] ? std::sqrt(norms[t]) : 0;
    for (Index v = 0; v < views_; ++v) {
      for (Index t = 0; t < columns_; ++t)
        basis[v * columns_ + t] *= static_cast<float>(norms[t] > 0 ? 1 / norms[t] : 0);
    }
    solver::as_vector(norms) *= std::sqrt(k == 0 ? 1 : stripes.drifts[k - 1]) / noise;
    order->factor.compute(
        offset_covariance(stripes, norms, k == 0 ? kStripeReaches.size() : kDriftingPatterns));
    orders_.push_back(std::move(order));
  }
}

StripeOffsets::~StripeOffsets() = default;

std::vector<double> StripeOffsets::column_sums(std::span<const float> a, std::span<const float> b) const {
  std::vector<double> sums(columns_);
#pragma omp parallel for schedule(static)
  for (Index first = 0; first < columns_; first += kSummedBand) {
    const Index count = std::min(kSummedBand, columns_ - first);
    std::array<float, kSummedBand> band{};
    for (Index i = first; i < views_ * columns_; i += columns_) {
      for (Index t = 0; t < count; ++t) band[t] += a[i + t] * b[i + t];
    }
    std::copy_n(band.begin(), count, &sums[first]);
  }
  return sums;
}

void StripeOffsets::add_columns(const std::vector<double>& factors, const Order& order,
                                std::span<float> target) const {
  const Profile rounded(factors.begin(), factors.end());
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < views_; ++v) {
    for (Index t = 0; t < columns_; ++t)
      target[v * columns_ + t] += rounded[t] * order.basis[v * columns_ + t];
  }
}

void StripeOffsets::apply(std::span<float> residual) const {
  for (const auto& order : orders_) {
    std::vector<double> along = column_sums(order->basis, residual);
    const Eigen::VectorXd whitened = order->factor.matrixL().solve(solver::as_vector(along));
    solver::as_vector(along) = whitened - solver::as_vector(along);
    add_columns(along, *order, residual);
  }
}

void StripeOffsets::apply_transpose(std::span<float> residual) const {
  for (const auto& order : orders_) {
    std::vector<double> along = column_sums(order->basis, residual);
    const Eigen::VectorXd whitened = order->factor.matrixU().solve(solver::as_vector(along));
    solver::as_vector(along) = whitened - solver::as_vector(along);
    add_columns(along, *order, residual);
  }
}

std::vector<float> StripeOffsets::fit(std::span<const float> residual) const {
  // The two filters in turn leave the weighted residual less the offsets.
  std::vector<float> offsets(residual.size());
  std::ranges::transform(residual, roots_, offsets.begin(), std::multiplies());
  apply(offsets);
  apply_transpose(offsets);
  for (std::size_t i = 0; i < offsets.size(); ++i)
    offsets[i] = roots_[i] > 0 ? residual[i] - offsets[i] / roots_[i] : 0;
  return offsets;
}

}  // namespace resqtomo::app
