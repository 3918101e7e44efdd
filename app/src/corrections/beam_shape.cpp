#include "corrections/beam_shape.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// The standard deviations of the offset, the tilt and the bend of a beam that has them, and of one that has
/// not.
constexpr std::array kBeamTerms{0.2, 0.03, 0.05};
constexpr double kAbsentTerm = 1e-8;

/// The variance of the wide stripes, over that of the noise and the narrow ones.
constexpr std::array kWideShares{0.0, 1.0, 4.0};

/// Wide stripes are correlated over this many points.
constexpr double kWideLength = 6;

/// The columns of a wider band are averaged into this many points.
constexpr Index kMostBandPoints = 32;

/// The noise is unknown, so levels from the least upwards are tried, each the given factor above the last.
constexpr double kLeastPointNoise = 1e-5;
constexpr double kPointNoiseStep = 1.15;
constexpr int kPointNoiseLevels = 75;

struct AirPoints {
  explicit AirPoints(std::span<const SteadyBand> bands) {
    const Index widest = std::max(bands.front().columns.count, bands.back().columns.count);
    const Index block = (widest + kMostBandPoints - 1) / kMostBandPoints;
    for (const auto& [columns, means] : bands) {
      for (Index t = columns.first; t < columns.first + columns.count; t += block) {
        const Index count = std::min(block, columns.first + columns.count - t);
        steps.push_back(static_cast<double>(t) / static_cast<double>(block));
        places.push_back(place_of({t, count}, std::ssize(means)));
        values.push_back(mean(means.subspan(t, count)));
      }
      if (in_first_band == 0) in_first_band = std::ssize(values);
    }
  }

  std::vector<double> steps;  ///< From the detector's left end, in points.
  std::vector<double> places;
  std::vector<double> values;
  Index in_first_band = 0;
};

/// Generalised least squares under one share of wide stripes, for noise of variance 1.
struct WhitenedAir {
  WhitenedAir(const AirPoints& points, double wide_share) : count(std::ssize(points.values)) {
    Eigen::MatrixXd covariance = Eigen::MatrixXd::Identity(count, count);
    Eigen::MatrixXd table(count, 4);
    for (Index i = 0; i < count; ++i) {
      table.row(i) << 1, points.places[i], squared(points.places[i]), points.values[i];
      for (Index j = 0; j < count; ++j)
        covariance(i, j) +=
            wide_share * std::exp(-squared((points.steps[i] - points.steps[j]) / kWideLength) / 2);
    }
    band_variance = covariance.topLeftCorner(points.in_first_band, points.in_first_band).mean();
    const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
    factor.matrixL().solveInPlace(table);
    products = table.transpose().lazyProduct(table);
    log_determinant = 2 * factor.matrixLLT().diagonal().array().log().sum();
  }

  Index count;
  Eigen::Matrix4d products;  ///< Of the three terms and the values.
  double log_determinant = 0;
  double band_variance = 0;
};

struct BeamModel {
  /// `sizes` are the terms' standard deviations.
  BeamModel(const WhitenedAir& air, double noise, const Eigen::Vector3d& sizes) {
    const Eigen::Vector4d scales = Eigen::Vector4d(sizes[0], sizes[1], sizes[2], 1) / noise;
    const Eigen::Matrix4d scaled = scales.asDiagonal() * air.products * scales.asDiagonal();
    const Eigen::Matrix3d precision = scaled.topLeftCorner<3, 3>() + Eigen::Matrix3d::Identity();
    const Eigen::Matrix3d covariance = precision.inverse();
    const Eigen::Vector3d fitted = covariance * scaled.topRightCorner<3, 1>();
    terms = fitted.cwiseProduct(sizes);
    bend_variance = covariance(2, 2) * squared(sizes[2]);
    band_variance = air.band_variance * squared(noise);
    const double misfit = scaled(3, 3) - fitted.dot(scaled.topRightCorner<3, 1>());
    log_evidence = -static_cast<double>(air.count) * std::log(noise) -
                   (air.log_determinant + std::log(precision.determinant()) + misfit) / 2;
  }

  Eigen::Vector3d terms;
  double bend_variance = 0;
  double band_variance = 0;
  double log_evidence = 0;
};

}  // namespace

BeamShape fit_beam(std::span<const SteadyBand> bands, bool may_bend, double unit) {
  const AirPoints points(bands);
  const unsigned term_count = bands.size() < 2 ? 1 : may_bend ? 3 : 2;
  // Flats of another exposure, or a detector's bias, can add any offset.
  const Eigen::Vector3d usual(std::max(kBeamTerms[0] * unit, std::abs(mean(points.values))),
                              kBeamTerms[1] * unit, kBeamTerms[2] * unit);
  std::vector<BeamModel> models;
  for (const double wide_share : kWideShares) {
    const WhitenedAir air(points, wide_share);
    for (unsigned present = 0; present < 1U << term_count; ++present) {
      Eigen::Vector3d sizes;
      for (unsigned k = 0; k < 3; ++k) sizes[k] = (present >> k & 1U) != 0 ? usual[k] : kAbsentTerm * unit;
      for (int level = 0; level < kPointNoiseLevels; ++level)
        models.emplace_back(air, unit * kLeastPointNoise * std::pow(kPointNoiseStep, level), sizes);
    }
  }
  const double best = std::ranges::max(models, {}, &BeamModel::log_evidence).log_evidence;
  double total = 0;
  double bend_square = 0;
  double band_variance = 0;
  Eigen::Vector3d terms = Eigen::Vector3d::Zero();
  for (const BeamModel& model : models) {
    const double odds = std::exp(model.log_evidence - best);
    total += odds;
    terms += odds * model.terms;
    band_variance += odds * model.band_variance;
    bend_square += odds * (squared(model.terms[2]) + model.bend_variance);
  }
  terms /= total;
  return {terms[0], terms[1], term_count < 3 ? 0 : terms[2],
          std::sqrt(std::max(0.0, bend_square / total - squared(terms[2]))),
          std::sqrt(band_variance / total)};
}

}  // namespace resqtomo::app
