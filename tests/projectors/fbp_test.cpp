#include "resqtomo/projectors/fbp.hpp"

#include <gtest/gtest.h>

#include <numbers>
#include <numeric>
#include <utility>

#include "resqtomo/datasets/phantom.hpp"
#include "support/arrays.hpp"
#include "support/shifted_views.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;
using testing::relative_error;

constexpr Index kSize = 128;

const std::vector<datasets::Ellipse> kEllipses = datasets::section(datasets::random_phantom(3));

std::vector<float> reconstruct(const std::vector<double>& angles, FbpOptions options = {},
                               Index columns = kSize, std::optional<double> center = std::nullopt) {
  const Geometry g(kSize, angles, columns, center, Support::disc);
  std::vector<float> image(g.pixels());
  filtered_back_projection(g, datasets::exact_sinogram(kEllipses, kSize, angles, columns, g.center()), image,
                           options);
  return image;
}

std::vector<float> reconstruct_shifted(const Geometry& g, Kind kind) {
  std::vector<float> image(g.pixels());
  filtered_back_projection(g, testing::exact_shifted_sinogram(kEllipses, g), image, {.projector = kind});
  return image;
}

double error_of(const std::vector<float>& image) {
  return relative_error(image, datasets::rasterize(kEllipses, kSize));
}

TEST(Fbp, ContinuesTheShadowOfACylinderThatIsWiderThanTheField) {
  constexpr double kRadius = 200;
  constexpr double kDensity = 0.01;
  const Geometry g(kSize, even_angles(90), kSize, 66.3, Support::disc);
  std::vector<float> sinogram;
  for (Index i = 0; i < g.samples(); ++i) {
    const double t = static_cast<double>(i % kSize) - g.center();
    sinogram.push_back(static_cast<float>(2 * kDensity * std::sqrt(kRadius * kRadius - t * t)));
  }
  std::vector<float> image(g.pixels());
  filtered_back_projection(g, sinogram, image, {.outer_density = kDensity, .outer_radius = 300});
  for (const Index x : {8, 64, 110}) EXPECT_NEAR(image[64 * kSize + x], kDensity, 0.01 * kDensity);
}

TEST(Fbp, GivesRepeatedViewsEqualShares) {
  std::vector<double> angles;
  for (const double angle : even_angles(20))
    angles.insert(angles.end(), {angle, angle + 2e-5, angle, angle - 2e-5});
  for (const double weight : angular_weights(angles)) EXPECT_NEAR(weight, pi / 80, 1e-5);
}

TEST(Fbp, EveryFilterKeepsTheMassAndSmootherOnesBlurMore) {
  const std::vector<float> truth = datasets::rasterize(kEllipses, kSize);
  for (const Kind kind : {Kind::joseph, Kind::fourier}) {
    double sharper = 0;
    for (const Filter filter :
         {Filter::shepp_logan, Filter::cosine, Filter::hamming, Filter::hann, Filter::parzen}) {
      const std::vector<float> image = reconstruct(even_angles(300), {filter, kind});
      EXPECT_NEAR(std::reduce(image.begin(), image.end(), 0.0) / std::reduce(truth.begin(), truth.end(), 0.0),
                  1, 0.005);
      EXPECT_GT(error_of(image), std::exchange(sharper, error_of(image)));
    }
    EXPECT_LT(error_of(reconstruct(even_angles(300), {Filter::ramp, kind})), 0.07);
  }
}

TEST(Fbp, WeighsUnevenAngles) {
  std::vector<double> angles = even_angles(400, 0, pi / 3);
  for (const double angle : even_angles(160, pi / 3, pi)) angles.push_back(angle);
  EXPECT_LT(relative_error(reconstruct(angles), reconstruct(even_angles(400))), 0.02);
}

TEST(Fbp, DoesNotCountARepeatedViewTwice) {
  for (const double range : {pi, 2 * pi}) {
    std::vector<double> angles = even_angles(40, 0, range);
    const std::vector<float> without = reconstruct(angles);
    angles.push_back(range);
    EXPECT_LT(relative_error(reconstruct(angles), without), 1e-5);
  }
}

TEST(Fbp, JoinsAFullTurnWhoseAxisIsNearTheEdge) {
  const std::vector<double> angles = even_angles(600, 0, 2 * pi);
  for (const double center : {12.3, 66.8})
    EXPECT_LT(relative_error(reconstruct(angles, {}, 80, center), reconstruct(angles)), 0.04);
}

TEST(Fbp, UndoesEachViewsShift) {
  const std::vector<double> angles = even_angles(300);
  const Geometry g(kSize, angles, 200, 97.2, Support::disc, testing::jitter(300, 30));
  for (const Kind kind : {Kind::joseph, Kind::fourier}) {
    EXPECT_LT(error_of(reconstruct_shifted(g, kind)),
              1.05 * error_of(reconstruct(angles, {.projector = kind})));
  }
}

TEST(Fbp, JoinsAFullTurnOfShiftedViewsWhoseAxisIsNearTheEdge) {
  const std::vector<double> angles = even_angles(600, 0, 2 * pi);
  for (const double center : {14.3, 74.8}) {
    const Geometry g(kSize, angles, 90, center, Support::disc, testing::jitter(600, 6));
    for (const Kind kind : {Kind::joseph, Kind::fourier}) {
      EXPECT_LT(relative_error(reconstruct_shifted(g, kind), reconstruct(angles, {.projector = kind})), 0.03);
    }
  }
}

TEST(Fbp, TakesEqualShiftsAsAnotherCenter) {
  const std::vector<double> angles = even_angles(200, 0, 2 * pi);
  const Geometry g(kSize, angles, 80, 39.5, Support::disc, std::vector(200, -27.25));
  EXPECT_EQ(reconstruct_shifted(g, Kind::automatic), reconstruct(angles, {}, 80, 12.25));
}

TEST(AngularWeights, LeaveOutAMissingWedge) {
  const std::vector<double> weights = angular_weights(even_angles(120, 0, 2 * pi / 3));
  for (const double weight : weights) EXPECT_NEAR(weight, pi / 180, 1e-12);
}

}  // namespace
}  // namespace resqtomo::projectors
