#include "resqtomo/datasets/phantom.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace resqtomo::datasets {
namespace {

TEST(Phantom, ImagesAndViewsHoldTheEllipsesArea) {
  const std::vector<Ellipse> ellipse{
      {.value = 2, .a = 0.5, .b = 0.2, .x = 0.3, .y = -0.1, .turn_radians = 0.6}};
  const double mass = 2 * std::numbers::pi * 25 * 10;
  const std::vector<float> image = rasterize(ellipse, 100);
  EXPECT_NEAR(std::reduce(image.begin(), image.end(), 0.0), mass, 1e-4 * mass);
  // The long axis points up and to the right.
  EXPECT_EQ(image[(54 - 11) * 100 + 64 + 16], 2);
  EXPECT_EQ(image[(54 + 11) * 100 + 64 + 16], 0);

  const std::vector<float> across =
      exact_sinogram(ellipse, 100, std::vector{0.6 + std::numbers::pi / 2}, 100, 49.5);
  EXPECT_NEAR(std::reduce(across.begin(), across.end(), 0.0), mass, 1e-6 * mass);
  EXPECT_NEAR(std::ranges::max(across), 2 * 50, 0.2);
}

TEST(Phantom, SectionsOfAnEllipsoidShrinkWithHeight) {
  const Phantom ball{{{1, 0.5, 0.5, 0, 0, 0}, 0.5, 0.1}};
  EXPECT_DOUBLE_EQ(section(ball, 0.4).at(0).a, 0.4);
  EXPECT_TRUE(section(ball, -0.41).empty());
}

TEST(Phantom, RandomOnesStayBetweenZeroAndOne) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const auto [least, most] = std::ranges::minmax(rasterize(section(random_phantom(seed)), 64));
    EXPECT_GE(least, 0);
    EXPECT_LE(most, 1);
  }
}

}  // namespace
}  // namespace resqtomo::datasets
