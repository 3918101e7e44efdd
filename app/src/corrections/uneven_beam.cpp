// A beam whose shape differs from that of the flats adds a smooth curve to every view. Beside a faint object
// that is a large bias. A parabola is fitted to the air on both sides, and continued behind the object.
#include <Eigen/QR>

#include "corrections/correction.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// The air must fill at least this part of the detector on each side, or the curve is too uncertain behind
/// the object.
constexpr Index kLeastAirParts = 10;

/// The views are averaged in this many groups. In air, all groups agree.
constexpr Index kBeamGroups = 6;

/// In standard deviations: air is within the first of the curve, and the curve must exceed the second.
constexpr double kAirSigmas = 4;
constexpr double kCurveSigmas = 6;

/// A beam differs from its flats by less than this, in line integrals. A deeper curve is a wide object. So is
/// one that stays away from zero by more than the second share of its depth.
constexpr double kDeepestCurve = 0.25;
constexpr double kMostCurveOffset = 0.5;

class BeamFit {
 public:
  explicit BeamFit(const Sinogram& sinogram)
      : columns_(sinogram.columns), level_(columns_), spread_(columns_) {
    const Sinogram groups = average_views(sinogram, kBeamGroups);
    std::vector<double> roughness;
    for (Index t = 0; t < columns_; ++t) {
      std::vector<double> values;
      for (Index g = 0; g < kBeamGroups; ++g) values.push_back(groups.view(g)[t]);
      level_[t] = mean(values);
      for (double& value : values) value -= level_[t];
      spread_[t] = root_mean_square(values);
      if (t >= 2) roughness.push_back(std::abs(level_[t] - 2 * level_[t - 1] + level_[t - 2]));
    }
    noise_ = std::max(1e-5, kSigmaPerMedian * median(roughness) / std::sqrt(6));
  }

  /// The curve at each column, or nothing if there is none or it cannot be measured.
  [[nodiscard]] std::optional<Eigen::VectorXd> curve() const {
    std::array<Index, 2> air{columns_ / kLeastAirParts, columns_ / kLeastAirParts};
    if (!explains(air, fit(air, 2))) return std::nullopt;
    // Each side grows inwards until it meets the object, and then steps back from the shadow's faint rim.
    const Index step = std::max<Index>(2, columns_ / 64);
    for (std::array open{true, true}; open[0] || open[1];) {
      for (const int side : {0, 1}) {
        std::array wider = air;
        wider[side] += 2 * step;
        open[side] = open[side] && wider[0] + wider[1] <= columns_ && explains(wider, fit(wider, 2));
        air[side] += open[side] ? step : 0;
      }
    }
    const Eigen::VectorXd fitted = fit(air, 2);
    const Eigen::VectorXd bend = fit(air, 1) - fitted;
    const double gain = bend.head(air[0]).squaredNorm() + bend.tail(air[1]).squaredNorm();
    const double depth = fitted.maxCoeff() - fitted.minCoeff();
    const bool real = gain > squared(kCurveSigmas * noise_) && depth > kCurveSigmas * noise_;
    if (real && depth < kDeepestCurve && fitted.cwiseAbs().minCoeff() < kMostCurveOffset * depth)
      return fitted;
    return std::nullopt;
  }

 private:
  [[nodiscard]] bool is_air(Index t, std::array<Index, 2> air) const {
    return t < air[0] || t >= columns_ - air[1];
  }

  /// The polynomial through so many columns at the left and the right end.
  [[nodiscard]] Eigen::VectorXd fit(std::array<Index, 2> air, Index degree) const {
    Eigen::MatrixXd powers = Eigen::MatrixXd::Ones(columns_, degree + 1);
    for (Index k = 1; k <= degree; ++k)
      powers.col(k) = powers.col(k - 1).cwiseProduct(Eigen::VectorXd::LinSpaced(columns_, -1, 1));
    Eigen::VectorXd used(columns_);
    for (Index t = 0; t < columns_; ++t) used[t] = is_air(t, air) ? 1 : 0;
    const Eigen::MatrixXd design = used.asDiagonal() * powers;
    return powers * design.colPivHouseholderQr().solve(used.cwiseProduct(level_));
  }

  [[nodiscard]] bool explains(std::array<Index, 2> air, const Eigen::VectorXd& fitted) const {
    // A group's mean is noisier than that of all views by the root of the number of groups.
    const double most_spread = kAirSigmas / 2 * noise_ * std::sqrt(kBeamGroups);
    for (Index t = 0; t < columns_; ++t) {
      if (is_air(t, air) &&
          (std::abs(level_[t] - fitted[t]) > kAirSigmas * noise_ || spread_[t] > most_spread))
        return false;
    }
    return true;
  }

  Index columns_;
  Eigen::VectorXd level_;
  Eigen::VectorXd spread_;
  double noise_ = 0;
};

Index level_beam(Sinogram& sinogram) {
  if (sinogram.columns < 6 * kLeastAirParts || sinogram.views < 2 * kBeamGroups) return 0;
  const std::optional<Eigen::VectorXd> curve = BeamFit(sinogram).curve();
  if (!curve) return 0;
  for (Index i = 0; i < std::ssize(sinogram.values); ++i)
    sinogram.values[i] -= static_cast<float>((*curve)[i % sinogram.columns]);
  return std::ssize(sinogram.values);
}

}  // namespace

CorrectionPointer make_uneven_beam(const RawInput& input, const CorrectionOptions& options) {
  const bool applies = options.uneven_beam && input.kind() != datasets::Kind::attenuation;
  return applies ? correction_from(level_beam) : nullptr;
}

}  // namespace resqtomo::app
