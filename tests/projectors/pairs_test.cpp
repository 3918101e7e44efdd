#include <gtest/gtest.h>
#include <omp.h>

#include <algorithm>
#include <numbers>
#include <thread>

#include "resqtomo/datasets/phantom.hpp"
#include "resqtomo/projectors/instruction_sets.hpp"
#include "resqtomo/projectors/normal_inverse.hpp"
#include "resqtomo/projectors/projector.hpp"
#include "resqtomo/solver/linear_operator.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"
#include "support/shifted_views.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;
using testing::gaussian;
using testing::relative_error;

std::vector<float> forward(const Projector& projector, const std::vector<float>& image) {
  std::vector<float> sinogram(projector.geometry().samples(), NAN);
  projector.forward(image, sinogram);
  return sinogram;
}

std::vector<float> backward(const Projector& projector, const std::vector<float>& sinogram) {
  std::vector<float> image(projector.geometry().pixels(), NAN);
  projector.backward(sinogram, image);
  return image;
}

double adjoint_mismatch(const Projector& forwards, const Projector& backwards, std::uint64_t seed) {
  const Geometry& g = forwards.geometry();
  return solver::adjoint_mismatch(
      solver::FunctionOperator<float>(
          g.samples(), g.pixels(), [&](auto x, auto y) { forwards.forward(x, y); },
          [&](auto y, auto x) { backwards.backward(y, x); }),
      seed);
}

/// Any sizes, angles, centre, support and shifts. The angles include those where a kernel changes its course.
Geometry random_geometry(std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(engine);
  };
  const auto size = static_cast<Index>(std::pow(200, uniform(0, 1)));
  const auto columns = static_cast<Index>(std::pow(250, uniform(0, 1)));
  std::vector<double> angles = even_angles(8, 0, 2 * pi);
  for (int i = 0; i < 25; ++i) angles.push_back(uniform(-7, 7));
  const double center = seed % 3 == 0 ? 0.5 * static_cast<double>(columns - 1)
                                      : uniform(-0.3, 1.3) * static_cast<double>(columns);
  std::vector<double> shifts(seed % 5 < 2 ? angles.size() : 0);
  for (double& shift : shifts) shift = uniform(-1, 1) * (seed % 5 == 0 ? 3 : 300);  // Also off the detector.
  return {size, angles, columns, center, seed % 2 == 0 ? Support::square : Support::disc, shifts};
}

TEST(Reference, MatchesValuesWorkedByHand) {
  const auto projector = make_projector({2, {0, pi / 2, pi / 4}}, Kind::reference);
  // At 0 degrees the columns sum; at 90 the rows, the bottom one first. At 45 pixels 1 and 4 land at 0.5,
  // each with weight sqrt(2) - 1 on both sides, and pixels 3 and 2 at 0.5 -+ sqrt(1/2), with weight 1.
  const double shared = 5 * (std::numbers::sqrt2 - 1);
  EXPECT_LT(relative_error(forward(*projector, {1, 2, 3, 4}),
                           std::vector{4.0, 6.0, 7.0, 3.0, shared + 3, shared + 2}),
            1e-7);
}

TEST(Reference, MovesEachViewToTheRightByItsShift) {
  const auto projector =
      make_projector({2, {0, 0, pi / 2}, 3, 0.5, Support::square, {1, 0.25, -1}}, Kind::reference);
  // Without shifts the views are (4, 6, 0), the same again, and (7, 3, 0).
  EXPECT_LT(relative_error(forward(*projector, {1, 2, 3, 4}),
                           std::vector{0.0, 4.0, 6.0, 3.0, 5.5, 1.5, 3.0, 0.0, 0.0}),
            1e-7);
}

class EveryInstructionSet : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    use_instruction_set(GetParam());
    ASSERT_EQ(active_instruction_set(), GetParam());
  }
  void TearDown() override { use_instruction_set(""); }
};

INSTANTIATE_TEST_SUITE_P(Available, EveryInstructionSet, ::testing::ValuesIn(available_instruction_sets()),
                         [](const auto& test) { return test.param; });

TEST_P(EveryInstructionSet, JosephAgreesWithTheReference) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const Geometry g = random_geometry(seed);
    const auto tuned = make_projector(g);
    const auto reference = make_projector(g, Kind::reference);
    const std::vector<float> image = gaussian(g.pixels(), seed);
    const std::vector<float> sinogram = gaussian(g.samples(), seed);
    EXPECT_LT(relative_error(forward(*tuned, image), forward(*reference, image)), 2e-6) << "seed " << seed;
    EXPECT_LT(relative_error(backward(*tuned, sinogram), backward(*reference, sinogram)), 2e-6)
        << "seed " << seed;
  }
}

TEST_P(EveryInstructionSet, PairsAreAdjoint) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    for (const Kind kind : {Kind::joseph, Kind::fourier}) {
      const auto projector = make_projector(random_geometry(seed), kind);
      EXPECT_LT(adjoint_mismatch(*projector, *projector, seed), 1e-6)
          << projector->name() << ", seed " << seed;
    }
  }
}

TEST_P(EveryInstructionSet, PairsMatchTheClosedFormToOnePercent) {
  const auto ellipses = datasets::section(datasets::shepp_logan());
  for (const Geometry& g :
       {Geometry(256, even_angles(90)), Geometry(255, even_angles(77, 5, -2), 301, 140.3, Support::disc)}) {
    const auto exact =
        datasets::exact_sinogram(ellipses, g.size(), g.angles_radians(), g.columns(), g.center());
    for (const Kind kind : {Kind::joseph, Kind::fourier}) {
      EXPECT_LT(
          relative_error(forward(*make_projector(g, kind), datasets::rasterize(ellipses, g.size())), exact),
          0.01);
    }
  }
}

TEST_P(EveryInstructionSet, ShiftedPairsMatchTheClosedFormToOnePercent) {
  const auto ellipses = datasets::section(datasets::shepp_logan());
  const std::vector<float> image = datasets::rasterize(ellipses, 256);
  // The larger shifts move some shadows off the detector, and a short period would wrap them back onto it.
  for (const double reach : {0.5, 8.0, 400.0}) {
    const Geometry g(256, even_angles(77, 5, -2), 281, 135.3, Support::disc, testing::jitter(77, reach));
    const std::vector<float> exact = testing::exact_shifted_sinogram(ellipses, g);
    for (const Kind kind : {Kind::joseph, Kind::fourier})
      EXPECT_LT(relative_error(forward(*make_projector(g, kind), image), exact), 0.01) << reach;
  }
}

TEST(AdjointCheck, FailsAMirroredOrShiftedBackProjector) {
  const Geometry g(64, even_angles(40));
  const auto projector = make_projector(g);
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    EXPECT_GT(adjoint_mismatch(*projector, *make_projector({64, even_angles(40, 0, -pi)}), seed), 1e-5);
    EXPECT_GT(adjoint_mismatch(*projector, *make_projector({64, even_angles(40), 64, 31.6}), seed), 1e-5);
  }
}

TEST(Fourier, AgreesWithJosephOnSmoothImagesInAnyGeometry) {
  for (const Index size : {48, 97, 256, 258}) {
    std::vector<float> image(size * size);
    const auto n = static_cast<double>(size);
    for (Index i = 0; i < size * size; ++i) {
      const auto [row, column] = std::div(i, size);
      const double y = (static_cast<double>(row) + 0.5) / n;
      const double x = (static_cast<double>(column) + 0.5) / n;
      image[i] = static_cast<float>(std::sin(pi * x) * std::sin(pi * y) *
                                    (1 + x + 2 * y * y));  // It fills the square.
    }
    for (const double center : {-0.2 * n, 0.31 * n, 0.9 * n}) {
      const Geometry g(size, even_angles(23, 0.1, 6.5), size + 7, center);
      EXPECT_LT(relative_error(forward(*make_projector(g, Kind::fourier), image),
                               forward(*make_projector(g), image)),
                0.005);
    }
  }
}

class BothPairs : public ::testing::TestWithParam<Kind> {};
INSTANTIATE_TEST_SUITE_P(Kinds, BothPairs, ::testing::Values(Kind::joseph, Kind::fourier),
                         [](const auto& test) { return test.param == Kind::joseph ? "joseph" : "fourier"; });

TEST_P(BothPairs, GiveTheSameBitsOnAnyThreadsAndForConcurrentCallers) {
  const auto projector = make_projector({203, even_angles(111), 190, 91.7, Support::disc}, GetParam());
  const std::vector<float> image = gaussian(projector->geometry().pixels(), 1);
  const auto both = [&](int threads) {
    omp_set_num_threads(threads);
    return backward(*projector, forward(*projector, image));
  };
  const std::vector<float> expected = both(1);
  std::vector<std::jthread> callers;
  for (const int threads : {1, 2, 3, 5})
    callers.emplace_back([&, threads] { EXPECT_EQ(both(threads), expected); });
}

TEST_P(BothPairs, TakeEqualShiftsAsAnotherCenter) {
  const std::vector<float> image = gaussian(4900, 1);
  const auto both = [&](double center, std::vector<double> shifts) {
    const auto projector =
        make_projector({70, even_angles(30), 64, center, Support::square, std::move(shifts)}, GetParam());
    return backward(*projector, forward(*projector, image));
  };
  EXPECT_EQ(both(30.5, std::vector(30, 0.0)), both(30.5, {}));
  EXPECT_EQ(both(30.5, std::vector(30, -20.25)), both(10.25, {}));
}

TEST_P(BothPairs, ForgetANanFromAnEarlierCall) {
  const auto projector = make_projector({70, even_angles(30)}, GetParam());
  const std::vector<float> image = gaussian(4900, 1);
  const std::vector<float> expected = backward(*projector, forward(*projector, image));
  backward(*projector, forward(*projector, std::vector<float>(4900, NAN)));
  EXPECT_EQ(backward(*projector, forward(*projector, image)), expected);
}

TEST_P(BothPairs, ProjectAStackInOneCall) {
  const auto projector = make_projector({33, even_angles(9)}, GetParam());
  const std::vector<float> images = gaussian(3 * 33 * 33, 2);
  std::vector<float> sinograms(3 * 9 * 33);
  projector->forward(images, sinograms);
  EXPECT_EQ(std::vector(sinograms.end() - 297, sinograms.end()),
            forward(*projector, {images.end() - 1089, images.end()}));
  EXPECT_REFUSED(projector->forward(images, std::span(sinograms).first(297)),
                 "each slice needs 1089 and 297");
}

TEST(Geometry, RefusesWhatMakesNoSense) {
  EXPECT_REFUSED(Geometry(0, {0.0}), "size is 0");
  EXPECT_REFUSED(Geometry(4, {}), "number of angles is 0");
  EXPECT_REFUSED(Geometry(4, {0.0, NAN}), "angle 1");
  EXPECT_REFUSED(Geometry(4, {0.0}, 4, INFINITY), "center is inf");
  EXPECT_REFUSED(Geometry(4, {0.0, 1.0}, 4, 2, Support::disc, {0.5}), "shifts has 1 values, but there are 2");
  EXPECT_REFUSED(Geometry(4, {0.0, 1.0}, 4, 2, Support::disc, {0.5, NAN}), "shift 1 is nan");
  EXPECT_REFUSED(Geometry(4, {0.0, 1.0}, 4, 2, Support::disc, {1e9, 0}), "shift 0 is 1000000000");
}

TEST(Geometry, AddsEachShiftToTheCenter) {
  const Geometry g(4, {0.0, 1.0, 2.0}, 8, std::nullopt, Support::square, {0.5, -2, 1});
  EXPECT_EQ(g.center(), 3.5);
  EXPECT_EQ(g.center_of(0), 4);
  EXPECT_EQ(g.center_span().least, 1.5);
  EXPECT_EQ(g.center_span().greatest, 4.5);
  EXPECT_EQ(Geometry(4, {0.0, 1.0}).center_of(1), 1.5);
}

TEST(Geometry, DiscHoldsThePixelsWithinHalfTheSize) {
  for (Index size = 1; size < 70; ++size) {
    const Geometry g(size, {0.0}, size, std::nullopt, Support::disc);
    for (Index i = 0; i < g.pixels(); ++i) {
      const auto [row, column] = std::div(i, size);
      const bool inside = std::hypot(2 * row - size + 1, 2 * column - size + 1) <= static_cast<double>(size);
      ASSERT_EQ(column >= g.support_of_row(row).begin && column < g.support_of_row(row).end, inside) << size;
    }
  }
}

TEST(NormalInverse, IsSymmetricAndRoughlyUndoesTheNormalMatrix) {
  for (const double range : {pi, 2 * pi, -0.7 * pi}) {
    const Geometry g(96, even_angles(150, 0.4, 0.4 + range), 140);
    const NormalInverse inverse(g, {.data = 1, .laplacian = 0, .identity = 1});
    const auto apply = [&](auto x, auto y) { inverse.apply(x, y); };
    EXPECT_LT(solver::adjoint_mismatch(solver::FunctionOperator<float>(g.pixels(), g.pixels(), apply, apply)),
              1e-6);

    // A patch of waves whose direction the views cover.
    std::vector<float> image(g.pixels());
    const double direction = 0.4 + range / 2 + 0.3;
    for (Index i = 0; i < g.pixels(); ++i) {
      const auto [row, column] = std::div(i, g.size());
      const double x = static_cast<double>(column) - 47.5;
      const double y = 47.5 - static_cast<double>(row);
      image[i] = static_cast<float>(std::exp(-(x * x + y * y) / 400) *
                                    std::cos(0.7 * (x * std::cos(direction) + y * std::sin(direction))));
    }
    const auto projector = make_projector(g, Kind::fourier);  // The symbol leaves out Joseph's aliasing.
    std::vector<float> result = backward(*projector, forward(*projector, image));
    inverse.apply(result, result);
    // Only the middle counts: at the border the image cuts off the tails of A'A.
    const auto middle = [](const std::vector<float>& all) {
      std::vector<float> part;
      for (Index row = 24; row < 72; ++row) part.insert(part.end(), &all[row * 96 + 24], &all[row * 96 + 72]);
      return part;
    };
    EXPECT_LT(relative_error(middle(result), middle(image)), 0.1) << range;
  }
}

TEST_P(EveryInstructionSet, NormalInverseDividesEachWaveByItsSymbol) {
  // Between them, these lengths take every radix of the FFT.
  for (const Index size : {16, 48, 64, 80, 112, 144, 400}) {
    const Geometry g(size, {0.0});
    const NormalInverse inverse(g, {.data = 1e-12, .laplacian = 3, .identity = 2},
                                NormalInverse::Padding::none);
    std::vector<float> image(g.pixels());
    std::vector<float> expected(g.pixels());
    for (const auto& [across, down] : {std::pair<Index, Index>{0, 0}, {1, 7}, {5, -3}, {size / 2, 2}}) {
      const double kx = pi * static_cast<double>(across) / static_cast<double>(size);
      const double ky = pi * static_cast<double>(down) / static_cast<double>(size);
      const double symbol = 2 + 3 * 4 * (std::pow(std::sin(kx), 2) + std::pow(std::sin(ky), 2));
      for (Index i = 0; i < g.pixels(); ++i) {
        const auto [y, x] = std::div(i, size);
        const double wave = std::cos(2 * (kx * static_cast<double>(x) + ky * static_cast<double>(y)) + 0.3);
        image[i] += static_cast<float>(wave);
        expected[i] += static_cast<float>(wave / symbol);
      }
    }
    inverse.apply(image, image);
    EXPECT_LT(relative_error(image, expected), 1e-5) << size;
  }
}

TEST(NormalInverse, ScalesBeforeAndAfter) {
  const Geometry g(37, even_angles(50));
  const NormalInverse inverse(g, {.identity = 1});
  const std::vector<float> scales = testing::gaussian<float>(g.pixels(), 1);
  std::vector<float> image = testing::gaussian<float>(g.pixels(), 2);
  std::vector<float> expected(g.pixels());
  std::ranges::transform(image, scales, expected.begin(), std::multiplies());
  inverse.apply(expected, expected);
  std::ranges::transform(expected, scales, expected.begin(), std::multiplies());
  inverse.apply_scaled(image, scales, image);
  EXPECT_LT(relative_error(image, expected), 1e-5);
}

}  // namespace
}  // namespace resqtomo::projectors
