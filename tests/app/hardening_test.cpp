#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <omp.h>

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

#include "model/hardening/fit.hpp"
#include "resqtomo/app/corrections.hpp"
#include "resqtomo/datasets/phantom.hpp"
#include "resqtomo/projectors/geometry.hpp"
#include "support/arrays.hpp"

namespace resqtomo::app {
namespace {

using datasets::Ellipse;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::vector<Ellipse> overlapping_rods() {
  return {{1, 0.2, 0.2, 0.45, 0.1}, {1, 0.15, 0.15, -0.4, 0.3}, {1, 0.22, 0.22, -0.1, -0.45}, {1, 0.1, 0.1}};
}

std::vector<Ellipse> uniform_cylinder() { return {{1, 0.8, 0.8}}; }

/// Hundreds of grains that overlap in a light matrix, so that no region is flat.
std::vector<Ellipse> grainy_cylinder() {
  std::mt19937_64 engine(1);
  std::uniform_real_distribution<double> uniform;
  std::vector<Ellipse> ellipses{{0.2, 0.85, 0.85}};
  for (int grain = 0; grain < 300; ++grain) {
    const double distance = 0.75 * std::sqrt(uniform(engine));
    const double bearing = 2 * std::numbers::pi * uniform(engine);
    const double radius = 0.02 + 0.08 * uniform(engine);
    ellipses.push_back(
        {uniform(engine), radius, radius, distance * std::cos(bearing), distance * std::sin(bearing)});
  }
  return ellipses;
}

/// What a beam of three energies measures, where a beam of the middle one would measure `p`.
float polychromatic(float p) {
  return -std::log(0.3F * std::exp(-2.2F * p) + 0.4F * std::exp(-p) + 0.3F * std::exp(-0.5F * p));
}

/// A simulated row, whose thickest ray is 3 before hardening.
struct HardeningScan {
  std::vector<Ellipse> object{};
  bool hardened = true;
  double photons = 1e4;  ///< Infinite for no noise.
  Index size = 128;
  Index columns = size;
  double center = static_cast<double>(columns - 1) / 2;
  std::vector<double> angles_radians = projectors::even_angles(120);

  [[nodiscard]] Sinogram truth() const {
    std::vector<float> values = datasets::exact_sinogram(object, size, angles_radians, columns, center);
    if (const float thickest = std::ranges::max(values); thickest > 0) {
      for (float& value : values) value *= 3 / thickest;
    }
    return {std::ssize(angles_radians), columns, values, std::vector<float>(values.size(), 1)};
  }

  [[nodiscard]] Sinogram without_noise() const {
    Sinogram row = truth();
    if (hardened) std::ranges::transform(row.values, row.values.begin(), polychromatic);
    return row;
  }

  [[nodiscard]] Sinogram measured(std::uint64_t seed = 1) const {
    Sinogram row = without_noise();
    std::ranges::transform(
        row.values, testing::gaussian(std::ssize(row.values), seed), row.values.begin(),
        [&](float p, float noise) { return p + noise * std::sqrt(std::exp(p) / photons); });
    return row;
  }

  [[nodiscard]] HardeningFit fit(const std::vector<Sinogram>& rows) const {
    return fit_beam_hardening(rows, std::vector(rows.size(), center), angles_radians, size);
  }
  [[nodiscard]] HardeningFit fit() const { return fit({measured()}); }

  /// The relative error of the corrected line integrals, when they are scaled to the true sum.
  [[nodiscard]] double error(const std::vector<double>& coefficients) const {
    Sinogram row = without_noise();
    if (!coefficients.empty()) correct_beam_hardening(row, coefficients);
    const Sinogram expected = truth();
    const auto scale = static_cast<float>(sum(expected) / sum(row));
    for (float& value : row.values) value *= scale;
    return testing::relative_error(row.values, expected.values);
  }

  static double sum(const Sinogram& row) {
    return std::accumulate(row.values.begin(), row.values.end(), 0.0);
  }
};

void expect_undone(const HardeningScan& scan, const HardeningFit& fit, const std::string& evidence) {
  SCOPED_TRACE(::testing::Message() << scan.object.size() << " ellipses, " << scan.photons << " photons");
  EXPECT_THAT(fit.evidence.text(), HasSubstr(evidence));
  EXPECT_LT(scan.error(fit.coefficients), scan.error({}) / 5);
}

TEST(HardeningFit, UndoesHardeningThatMakesTheViewsDisagree) {
  for (const std::vector<Ellipse>& object :
       {overlapping_rods(), grainy_cylinder(), datasets::section(datasets::shepp_logan())}) {
    const HardeningScan scan{.object = object};
    expect_undone(scan, scan.fit(), "between the views");
  }
}

TEST(HardeningFit, UndoesTheCuppingOfARoundObject) {
  const std::vector<Ellipse> tube{{1, 0.8, 0.8}, {-1, 0.5, 0.5}};
  const std::vector<Ellipse> beside_the_axis{{1, 0.4, 0.4, 0.4, 0.1}};
  for (const std::vector<Ellipse>& object : {uniform_cylinder(), tube, beside_the_axis}) {
    for (const double photons : {1e4, HUGE_VAL}) {
      const HardeningScan scan{.object = object, .photons = photons};
      expect_undone(scan, scan.fit(), "Beam hardening was found");
    }
  }
  EXPECT_THAT(HardeningScan{.object = uniform_cylinder()}.fit().evidence.text(),
              HasSubstr("taken as uniform"));
}

TEST(HardeningFit, TakesAnyWidthAxisAndAngles) {
  const double pi = std::numbers::pi;
  for (const std::vector<double>& angles :
       {projectors::even_angles(30), projectors::even_angles(201, 1, 1 - 2 * pi),
        projectors::even_angles(90, 0, 0.7 * pi)}) {
    const HardeningScan scan{
        .object = overlapping_rods(), .size = 400, .columns = 503, .center = 230.3, .angles_radians = angles};
    expect_undone(scan, scan.fit(), "between the views");
  }
}

TEST(HardeningFit, IgnoresRowsOfAirAndViewsThatAreLeftOut) {
  const HardeningScan scan{.object = overlapping_rods()};
  Sinogram row = scan.measured();
  std::ranges::fill(row.view(7), 0);
  std::fill_n(&row.weights[7 * row.columns], row.columns, 0);
  const Sinogram air = HardeningScan{}.measured();
  expect_undone(scan, scan.fit({air, row, air}), "between the views");
  EXPECT_THAT(scan.fit({air}).coefficients, IsEmpty());
  EXPECT_THAT(scan.fit({HardeningScan{}.truth()}).evidence.text(), HasSubstr("no object"));
  EXPECT_THAT(scan.fit({}).evidence.text(), HasSubstr("no object"));
}

TEST(HardeningFit, KeepsTheSumAndIncreasesBeyondTheData) {
  for (const double photons : {1e3, 1e4, HUGE_VAL}) {
    const HardeningScan scan{.object = overlapping_rods(), .photons = photons};
    Sinogram row = scan.measured();
    const std::vector<double> coefficients = scan.fit().coefficients;
    ASSERT_FALSE(coefficients.empty());

    Sinogram ramp{1, 100, std::vector<float>(100)};
    const auto [least, most] = std::ranges::minmax(row.values);
    for (Index i = 0; i < ramp.columns; ++i)
      ramp.values[i] = std::lerp(least, 2 * most, static_cast<float>(i) / 99);
    correct_beam_hardening(ramp, coefficients);
    EXPECT_TRUE(std::ranges::is_sorted(ramp.values));

    const double before = HardeningScan::sum(row);
    correct_beam_hardening(row, coefficients);
    EXPECT_NEAR(HardeningScan::sum(row) / before, 1, 1e-4);
  }
}

TEST(HardeningFit, FindsNothingInAMonochromaticScan) {
  const std::vector<Ellipse> coated{{1, 0.8, 0.8}, {-0.15, 0.6, 0.6}};
  for (const std::vector<Ellipse>& object : {overlapping_rods(), uniform_cylinder(), grainy_cylinder(),
                                             coated, datasets::section(datasets::random_phantom(1))}) {
    for (const double photons : {1e3, 1e5, HUGE_VAL}) {
      for (const Index columns : {128, 70}) {
        const HardeningScan scan{.object = object, .hardened = false, .photons = photons, .columns = columns};
        EXPECT_THAT(scan.fit().coefficients, IsEmpty()) << scan.fit().evidence.text();
      }
    }
  }
}

TEST(HardeningFit, DoesNotMistakeOtherFlawsForHardening) {
  const std::vector<Ellipse> plate{{1, 0.8, 0.3}};
  for (const std::vector<Ellipse>& object : {plate, grainy_cylinder()}) {
    HardeningScan scan{.object = object, .hardened = false};
    for (const float sign : {-1.0F, 1.0F}) {
      // One wave in a half turn is just what hardening does to the sums of a plate's views.
      Sinogram unsteady = scan.measured();
      Sinogram striped = scan.measured();
      const std::vector<float> stripes = testing::gaussian(scan.columns, 2);
      for (Index v = 0; v < striped.views; ++v) {
        for (Index t = 0; t < scan.columns; ++t) {
          unsteady.view(v)[t] += sign * 0.03F * static_cast<float>(std::cos(2 * scan.angles_radians[v]));
          striped.view(v)[t] += sign * 0.02F * stripes[t];
        }
      }
      EXPECT_THAT(scan.fit({unsteady}).coefficients, IsEmpty());
      EXPECT_THAT(scan.fit({striped}).coefficients, IsEmpty());

      HardeningScan wrong_axis = scan;
      wrong_axis.center += sign;
      EXPECT_THAT(wrong_axis.fit({scan.measured()}).coefficients, IsEmpty());
    }
  }
}

TEST(HardeningFit, SaysWhyItCannotMeasure) {
  const HardeningFit truncated = HardeningScan{.object = grainy_cylinder(), .columns = 70}.fit();
  EXPECT_THAT(truncated.coefficients, IsEmpty());
  EXPECT_THAT(truncated.evidence.text(), HasSubstr("leaves the detector"));

  const HardeningFit sparse =
      HardeningScan{.object = overlapping_rods(), .angles_radians = projectors::even_angles(8)}.fit();
  EXPECT_THAT(sparse.coefficients, IsEmpty());
  EXPECT_THAT(sparse.evidence.text(), HasSubstr("too few views"));
}

TEST(HardeningFit, IsTheSameOnAnyNumberOfThreads) {
  const HardeningScan scan{.object = uniform_cylinder()};
  const int threads = omp_get_max_threads();
  omp_set_num_threads(1);
  const std::vector<double> on_one = scan.fit().coefficients;
  omp_set_num_threads(3);
  EXPECT_EQ(scan.fit().coefficients, on_one);
  omp_set_num_threads(threads);
}

}  // namespace
}  // namespace resqtomo::app
