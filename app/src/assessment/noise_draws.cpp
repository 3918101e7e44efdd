#include "assessment/noise_draws.hpp"

#include <Eigen/Cholesky>
#include <random>

#include "assessment/noise_sample.hpp"
#include "input/statistics.hpp"
#include "model/prior.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

/// The data already hold noise, so only this share of a draw is added, and the response is scaled back. More
/// would show the prior a noisier scan than the one that was taken.
constexpr float kDrawShare = 0.1F;

/// The correlation of rows falls as `exp(-distance^power)`, between a Gaussian blur's and a Lorentzian's.
constexpr double kCorrelationPower = 1.5;
constexpr double kMostCorrelation = 0.99;

constexpr Index kCalibratingDraw = -1;

/// Noise is read off the differences between views.
constexpr Index kLeastViewsForNoise = 8;

Eigen::Map<const Lines> as_lines(std::span<const float> values, Index columns) {
  return {values.data(), columns, std::ssize(values) / columns};
}

/// Back-projection does not fit its data, so its noise is read off the residual of total variation.
Plan fitting_plan(Plan plan) {
  plan.solve = {.max_iterations = 12};
  plan.prior = {Regularizer::tv, prior(Regularizer::tv).weight_from_noise(plan.scales)};
  plan.lower = plan.upper = {};
  return plan;
}

}  // namespace

void NoiseDraws::require_views(const Plan& plan) {
  if (std::ssize(plan.angles_radians) >= kLeastViewsForNoise) return;
  throw datasets::InputError(
      "the scan has {} views, and its noise cannot be measured on fewer than {}; check --views",
      plan.angles_radians.size(), kLeastViewsForNoise);
}

NoiseDraws::NoiseDraws(const SolvedSlice& solved)
    : solved_(solved),
      roots_(as_lines(solved.sinogram().weights, solved.sinogram().columns).sqrt()),
      rows_{solved.row()} {
  for (const auto& [row, sinogram] : solved.cleaned) {
    if (row != solved.row()) rows_.push_back(row);
  }
  if (solved.plan().solve.method != Method::fbp) {
    measure(solved);
    return;
  }
  const Reconstructor fitting(fitting_plan(solved.plan()));
  const Slice fit = fitting.solve(solved.row(), solved.sinogram(), {});
  measure({fitting, fit, solved.cleaned, solved.poll, solved.model});
}

/// The weighted second difference between neighbouring views, scaled so that independent noise keeps its
/// size. Stripes and most of what the model lacks change slowly with the angle, and drop out.
Lines NoiseDraws::roughness(std::span<const float> values) const {
  const Lines weighted = as_lines(values, roots_.rows()) * roots_;
  const std::vector<Index> order = order_by_angle(solved_.plan().angles_radians);
  const Index views = std::ssize(order);
  Lines rough = weighted;
  for (Index i = 0; i < views && views > 1; ++i) {
    const Index before = order[i > 0 ? i - 1 : 1];
    const Index after = order[i + 1 < views ? i + 1 : views - 2];
    rough.col(order[i]) = (2 * weighted.col(order[i]) - weighted.col(before) - weighted.col(after)) /
                          std::sqrt(before == after ? 8.0F : 6.0F);
  }
  return rough;
}

/// It is measured on detail so coarse that the object hardly moves between views.
double NoiseDraws::correlation_of_rows(std::span<const float> projections) const {
  const Index octave = calm_octave(roots_.rows(), roots_.cols());
  const auto band = [&](Index row) {
    std::vector<float> left = solved_.cleaned.at(row)->values;
    std::ranges::transform(left, projections, left.begin(), std::minus());
    return std::move(split_octaves(roughness(left), octave + 1).back());
  };
  std::vector<double> correlations;
  Lines own;
  for (const Index row : rows_) {
    if (std::abs(row - solved_.row()) != 1) continue;
    if (own.size() == 0) own = band(solved_.row());
    if (const double power = overlap_of(own, own); power > 0)
      correlations.push_back(overlap_of(own, band(row)) / power);
  }
  return std::clamp(mean(correlations), 0.0, kMostCorrelation);
}

void NoiseDraws::measure(const SolvedSlice& fitted) {
  const std::vector<float> projections = fitted.model.project(fitted.slice.grid);
  const double correlation = correlation_of_rows(projections);
  const auto count = std::ssize(rows_);
  const Eigen::MatrixXd correlations = Eigen::MatrixXd::NullaryExpr(count, count, [&](Index i, Index j) {
    return std::pow(correlation, std::pow(std::abs(rows_[i] - rows_[j]), kCorrelationPower));
  });
  mixing_ = Eigen::MatrixXd(correlations.llt().matrixL()).cast<float>();
  sample_ = roughness(fitted.sinogram().values) - roughness(projections);
  const Lines given = roughness(noise(kCalibratingDraw).values);
  const Lines absorbed = roughness(fitted.model.project(response_of(fitted, kCalibratingDraw)));
  sample_ = noise_from(sample_, given, given - absorbed, as_lines(projections, roots_.rows()));
}

/// Each view of the sample gets a random sign, which keeps its correlation along the detector.
void NoiseDraws::add(Index draw, Index row, float gain, std::span<float> values) const {
  std::seed_seq seed{solved_.row(), draw};
  std::mt19937 random(seed);
  const Index place = std::ranges::find(rows_, row) - rows_.begin();
  Eigen::Map<Lines> lines(values.data(), sample_.rows(), sample_.cols());
  for (Index view = 0; view < sample_.cols(); ++view) {
    const auto signs = random();
    float factor = 0;
    for (Index i = 0; i <= place; ++i) factor += ((signs >> i) % 2 == 0 ? gain : -gain) * mixing_(place, i);
    lines.col(view) += (roots_.col(view) > 0).select(factor * sample_.col(view) / roots_.col(view), 0);
  }
}

Sinogram NoiseDraws::noise(Index draw) const {
  Sinogram drawn{
      .views = sample_.cols(), .columns = sample_.rows(), .values = std::vector<float>(sample_.size())};
  add(draw, solved_.row(), 1, drawn.values);
  return drawn;
}

std::vector<float> NoiseDraws::response_of(const SolvedSlice& solved, Index draw) const {
  std::vector<float> change = solved.response([&](Index row) {
    Sinogram noisier = *solved.cleaned.at(row);
    add(draw, row, kDrawShare, noisier.values);
    return noisier;
  });
  for (float& value : change) value /= kDrawShare;
  return change;
}

std::vector<float> NoiseDraws::response(Index draw) const {
  return solved_.reconstructor.to_image(response_of(solved_, draw));
}

}  // namespace resqtomo::app
