#include "resqtomo/app/corrections.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "resqtomo/app/estimates.hpp"
#include "resqtomo/datasets/phantom.hpp"
#include "resqtomo/projectors/geometry.hpp"
#include "support/arrays.hpp"

namespace resqtomo::app {
namespace {

using testing::relative_error;

constexpr Index kViews = 90;
constexpr Index kColumns = 160;
constexpr float kNoise = 0.01F;

Sinogram noisy(const datasets::Phantom& phantom, double center = 79.5) {
  Sinogram sinogram{kViews, kColumns,
                    datasets::exact_sinogram(datasets::section(phantom), kColumns,
                                             projectors::even_angles(kViews), kColumns, center),
                    std::vector<float>(kViews * kColumns, 1)};
  const float scale = 2 / std::ranges::max(sinogram.values);
  std::ranges::transform(sinogram.values, testing::gaussian(kViews * kColumns, 1), sinogram.values.begin(),
                         [&](float value, float noise) { return scale * value + kNoise * noise; });
  return sinogram;
}

TEST(Normalize, TakesTheLogarithmAndFillsWhatItLeavesOut) {
  const Sinogram sinogram = normalize({.columns = 5,
                                       .views = {60, 5, 35, NAN, 999},
                                       .flats = {100, 100, 100, 100, 100, 120, 120, 120, 120, 120},
                                       .darks = {10, 10, 10, 10, 10}},
                                      {.saturation = 999});
  const double half = std::log(2);
  EXPECT_LT(relative_error(sinogram.values, std::vector{half, 1.5 * half, 2 * half, 2 * half, 2 * half}),
            1e-6);
  EXPECT_EQ(sinogram.weights, (std::vector<float>{100, 0, 100, 0, 0}));
  EXPECT_EQ(sinogram.unusable, 3);
}

TEST(Zingers, AreFoundAndNothingElseIs) {
  Sinogram sinogram = noisy(datasets::random_phantom(1));
  EXPECT_EQ(remove_zingers(sinogram), 0);
  for (const Index at : {0, 1000, 1001, 5055}) sinogram.values[at] -= 0.5F;
  EXPECT_EQ(remove_zingers(sinogram), 4);
  EXPECT_EQ(sinogram.weights[5055], 0);
}

TEST(DyingColumns, GoWholeUnlessTheirNeighboursAreDarkToo) {
  Sinogram sinogram = noisy(datasets::cylinder());
  for (Index v = 0; v < 20; ++v) {
    sinogram.weights[v * kColumns + 30] = 0;
    std::fill_n(&sinogram.weights[v * kColumns + 70], 12, 0.0F);
  }
  sinogram.unusable = 260;
  EXPECT_EQ(remove_dying_columns(sinogram), kViews - 20);
}

TEST(Air, IsLevelledInEachView) {
  Sinogram sinogram = noisy(datasets::random_phantom(2));
  const std::vector<float> clean = sinogram.values;
  EXPECT_EQ(level_air(sinogram), 0);
  for (Index i = 0; i < kViews * kColumns; ++i)
    sinogram.values[i] += 0.1F + 0.002F * static_cast<float>(std::div(i, kColumns).quot);
  EXPECT_GT(level_air(sinogram), 0);
  EXPECT_LT(relative_error(sinogram.values, clean), 0.004);
}

TEST(Stripes, GoAndTheWallOfACentredCylinderStays) {
  Sinogram sinogram = noisy(datasets::cylinder());
  const std::vector<float> clean = sinogram.values;
  for (Index v = 0; v < kViews; ++v) {
    for (const Index t : {40, 90, 91, 92, 93}) sinogram.view(v)[t] += 0.12F;
  }
  const double before = relative_error(sinogram.values, clean);
  remove_stripes(sinogram);
  EXPECT_LT(relative_error(sinogram.values, clean), 0.5 * before);
}

TEST(Estimates, FindTheNoiseTheShadowAndTheAxis) {
  const Sinogram sinogram = noisy(datasets::cylinder(0.5), 90.25);
  const Noise noise = estimate_noise(sinogram, 0.2F);
  EXPECT_NEAR(noise.sigma, kNoise, 0.1 * kNoise);
  EXPECT_NEAR(noise.correlation, 1, 0.2);
  EXPECT_NEAR(object_radius(find_shadow(sinogram), 90.25, kColumns), 40, 1);
  const CenterEstimate axis = estimate_center(sinogram, projectors::even_angles(kViews));
  EXPECT_NEAR(axis.center, 90.25, 0.05);
  EXPECT_TRUE(axis.sure);
}

}  // namespace
}  // namespace resqtomo::app
