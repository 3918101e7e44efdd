#include "diagnosis/quick_fit.hpp"

#include <Eigen/QR>

#include "input/statistics.hpp"
#include "resqtomo/app/diagnosis.hpp"

namespace resqtomo::app {
namespace {

/// From a back-projection, and from the image of a similar sinogram.
constexpr Index kQuickIterations = 15;
constexpr Index kFurtherIterations = 6;

/// The weight of the smoothness over the number of views. It only keeps the solve well posed.
constexpr double kQuickSmoothness = 0.01;

/// Pixels this coarse miss a true projection by up to this share of a pixel's value. With less, a sound scan
/// in `test_a_hundred_sound_scans_get_no_warning_and_no_change` seems to have other angles.
constexpr double kCoarsePixelError = 0.4;

constexpr Index kMostQuickViews = 256;

/// A fit is poor if, beyond the noise, it misses these shares of what moves and of the whole, both as RMS.
/// The public scans and a hundred simulated ones stay below that when they are read rightly.
constexpr double kPoorShareOfMotion = 0.22;
constexpr double kLeastPoorShare = 0.02;

/// Each usable sample's value less its column's mean. The others are zero.
std::vector<double> without_column_means(std::span<const float> values, const Sinogram& like) {
  std::vector<double> sums(like.columns);
  std::vector<double> counts(like.columns);
  for (Index i = 0; i < std::ssize(values); ++i) {
    sums[i % like.columns] += like.weights[i] > 0 ? values[i] : 0;
    counts[i % like.columns] += like.weights[i] > 0 ? 1 : 0;
  }
  std::vector<double> result(values.size());
  for (Index i = 0; i < std::ssize(values); ++i)
    result[i] = like.weights[i] > 0 ? values[i] - sums[i % like.columns] / counts[i % like.columns] : 0;
  return result;
}

double usable_count(const Sinogram& sinogram) {
  return static_cast<double>(
      std::max<Index>(1, std::ssize(sinogram.weights) - std::ranges::count(sinogram.weights, 0.0F)));
}

/// Over the usable samples, about their mean or about zero.
double usable_variance(std::span<const float> values, const Sinogram& like, bool about_mean) {
  double sum = 0;
  for (std::size_t i = 0; about_mean && i < values.size(); ++i) sum += like.weights[i] > 0 ? values[i] : 0;
  const double average = sum / usable_count(like);
  double squares = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    squares += like.weights[i] > 0 ? squared(values[i] - average) : 0;
  return squares / usable_count(like);
}

/// A view that is displaced by `s` differs from its prediction by `-s` times the prediction's slope.
void match_views(const Sinogram& data, std::span<const float> predicted, std::span<const float> residual,
                 double bin, Fit& fit) {
  const std::vector<double> moving = without_column_means(residual, data);
  double removed = 0;
  for (Index v = 0; v < data.views; ++v) {
    double count = 0;
    double slopes = 0;
    double slope_squares = 0;
    double errors = 0;
    double products = 0;
    double squares = 0;
    for (Index i = v * data.columns + 1; i + 1 < (v + 1) * data.columns; ++i) {
      if (data.weights[i] == 0) continue;
      const double slope = (predicted[i + 1] - predicted[i - 1]) / 2;
      count += 1;
      slopes += slope;
      slope_squares += slope * slope;
      errors += moving[i];
      products += slope * moving[i];
      squares += squared(moving[i]);
    }
    // A constant is fitted too, so that a change of flux is no shift.
    const double energy = count > 0 ? slope_squares - slopes * slopes / count : 0;
    const double shift = energy > 0 ? (slopes * errors / count - products) / energy : 0;
    removed += shift * shift * energy;
    fit.shifts.push_back(shift * bin);
    fit.view_residuals.push_back(count > 0 ? squares / count : 0);
  }
  const double sum = std::inner_product(moving.begin(), moving.end(), moving.begin(), 0.0);
  fit.moving_residual = sum / usable_count(data);
  fit.shifts_explain = sum > 0 ? removed / sum : 0;
}

/// Each view's residual is fitted by a shift and by a swelling that keeps the mass. What those fits have in
/// common from one view to the next is motion, and not noise or jitter.
double smooth_motion(const Sinogram& data, std::span<const float> predicted, std::span<const float> residual,
                     double center) {
  const std::vector<double> moving = without_column_means(residual, data);
  Eigen::VectorXd last = Eigen::VectorXd::Zero(data.columns);
  double shared = 0;
  for (Index v = 0; v < data.views; ++v) {
    Eigen::MatrixX3d design = Eigen::MatrixX3d::Zero(data.columns, 3);
    for (Index t = 1, i = v * data.columns + 1; t + 1 < data.columns; ++t, ++i) {
      const double slope = (predicted[i + 1] - predicted[i - 1]) / 2;
      if (data.weights[i] > 0)
        design.row(t) << 1, slope, predicted[i] + (static_cast<double>(t) - center) * slope;
    }
    // The constant is a change of flux, and does not count.
    Eigen::VectorXd fitted = design * design.colPivHouseholderQr().solve(Eigen::Map<const Eigen::VectorXd>(
                                          &moving[v * data.columns], data.columns));
    fitted -= design.col(0) * (fitted.sum() / std::max(1.0, design.col(0).sum()));
    shared += fitted.dot(last);
    last = fitted;
  }
  return shared / usable_count(data);
}

/// What the data, less each column's mean, have in common from one view to the next.
double shared_between_views(const Sinogram& data) {
  const std::vector<double> moving = without_column_means(data.values, data);
  return std::inner_product(moving.begin() + data.columns, moving.end(), moving.begin(), 0.0) /
         usable_count(data);
}

double coarse_variance(const Sinogram& data) {
  constexpr Index kBlocks = 8;
  const Sinogram narrow = bin({&data, 1}, std::max<Index>(1, data.columns / kBlocks));
  const std::vector<float> means =
      average_views(narrow, std::clamp<Index>(data.views / 12, 1, kBlocks)).values;
  return variance_of(means);
}

}  // namespace

bool Fit::leaves_something() const {
  return residual > 2 * noise && residual - noise > squared(kLeastPoorShare) * total;
}

bool Fit::is_poor() const {
  // Square pixels make a thin, centred wall seem to move, so no more can be missed than does move.
  return std::min(moving, moving_residual) - noise >
         std::max({noise, squared(kPoorShareOfMotion) * moving, squared(kLeastPoorShare) * total});
}

double moving_variance(const Sinogram& sinogram) {
  const std::vector<double> moving = without_column_means(sinogram.values, sinogram);
  return std::inner_product(moving.begin(), moving.end(), moving.begin(), 0.0) / usable_count(sinogram);
}

QuickSolver::QuickSolver(const Sinogram& first, std::vector<double> angles_radians, double center,
                         Index width, bool non_negative)
    : bin_((first.columns + width - 1) / width), center_(center), non_negative_(non_negative) {
  const Sinogram small = bin({&first, 1}, bin_);
  const Noise noise = estimate_noise(first, std::numeric_limits<float>::lowest());
  double variances = 0;
  for (const float weight : small.weights) variances += weight > 0 ? 1 / weight : 0;
  const Shadow shadow = find_shadow(small);
  noise_ = squared(noise.sigma * noise.correlation) * variances / usable_count(small) +
           squared(kCoarsePixelError * typical_attenuation(shadow));

  const auto columns = static_cast<double>(small.columns);
  const double axis = std::clamp((center + 0.5) / static_cast<double>(bin_) - 0.5, 0.0, columns - 1);
  const double field = std::max(axis + 0.5, columns - 0.5 - axis);
  const double radius =
      std::max(object_radius(shadow, axis, small.columns),
               field * (shadow.left_edge > 0 && shadow.right_edge > 0 ? elongation(small) : 1));
  model_.emplace(projectors::Geometry(2 * static_cast<Index>(std::ceil(radius)), std::move(angles_radians),
                                      small.columns, axis, projectors::Support::disc));
}

Fit QuickSolver::fit(const Sinogram& sinogram) {
  Sinogram data = bin({&sinogram, 1}, bin_);
  for (float& weight : data.weights) weight = weight > 0 ? 1 : 0;
  const SliceModel& model = model_.value();
  const projectors::Geometry& geometry = model.geometry();
  const Index iterations = image_.empty() ? kQuickIterations : kFurtherIterations;
  image_ =
      solve_slice(model, {.sinogram = data,
                          .bounds = trial_bounds(geometry, non_negative_),
                          .prior = {Regularizer::smooth, kQuickSmoothness * static_cast<double>(data.views)},
                          .start = std::move(image_),
                          .stopping = roughly(iterations)})
          .x;
  const std::vector<float> predicted = model.project(image_);
  std::vector<float> residual(predicted.size());
  std::ranges::transform(data.values, predicted, residual.begin(), std::minus());
  Fit fit{.center = center_,
          .total = usable_variance(data.values, data, true),
          .moving = moving_variance(data),
          .residual = usable_variance(residual, data, false),
          .noise = noise_,
          .motion = smooth_motion(data, predicted, residual, geometry.center()),
          .coarse = coarse_variance(data),
          .lasting = shared_between_views(data),
          .image = image_,
          .grid = geometry.size()};
  match_views(data, predicted, residual, static_cast<double>(bin_), fit);
  return fit;
}

Fit quick_fit(const Sinogram& sinogram, std::span<const double> angles_radians, std::optional<double> center,
              bool non_negative, Index width) {
  if (!center) center = estimate_center(sinogram, angles_radians).center;
  const Index step = (sinogram.views + kMostQuickViews - 1) / kMostQuickViews;
  std::vector<Index> views;
  std::vector<double> angles;
  for (Index v = 0; v < sinogram.views; v += step) angles.push_back(angles_radians[views.emplace_back(v)]);
  const Sinogram some = select_views(sinogram, views);
  return QuickSolver(some, std::move(angles), *center, width, non_negative).fit(some);
}

ViewFits fit_views(const Plan& plan, Index row, const Sinogram& recorded) {
  const Sinogram sinogram = moved_back(recorded, plan.shifts);
  Fit fit = QuickSolver(sinogram, plan.angles_radians, plan.centers[row], kCheckedWidth, plan.non_negative)
                .fit(sinogram);
  ViewFits fits{.unexplained = fit.unexplained(),
                .is_poor = fit.is_poor(),
                .shifts = std::move(fit.shifts),
                .image = std::move(fit.image),
                .image_width = fit.grid};
  const double usual = median(fit.view_residuals);
  for (const double residual : fit.view_residuals)
    fits.misfits.push_back(usual > 0 ? std::sqrt(residual / usual) : 0);
  return fits;
}

bool is_clearly_better(double unexplained, double other) {
  constexpr double kClearlyBetter = 0.7;
  return unexplained < kClearlyBetter * other;
}

}  // namespace resqtomo::app
