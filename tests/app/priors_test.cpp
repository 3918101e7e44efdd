// The derivatives of every prior that a user can choose, in each form that a solve gives it.
#include <gtest/gtest.h>

#include "model/prior.hpp"
#include "resqtomo/app/settings.hpp"
#include "resqtomo/solver/check_term.hpp"
#include "resqtomo/solver/chunks.hpp"
#include "support/arrays.hpp"

namespace resqtomo::app {
namespace {

constexpr double kTypicalValue = 0.01;

std::vector<std::string> prior_names() {
  std::vector<std::string> names = field("regularizer").choices;
  std::erase(names, "auto");
  return names;
}

/// A disc on a slope, with noise as a share of the typical value.
std::vector<float> noisy_disc(Index width, double noise, std::uint64_t seed) {
  std::vector<float> image = testing::gaussian(width * width, seed);
  for (Index i = 0; i < width * width; ++i) {
    const auto [row, column] = std::div(i, width);
    const double y = static_cast<double>(row) / static_cast<double>(width);
    const double x = static_cast<double>(column) / static_cast<double>(width);
    const double disc = std::hypot(x - 0.4, y - 0.55) < 0.3 ? 1 : 0;
    image[i] = static_cast<float>(kTypicalValue * (disc + 0.3 * x + noise * image[i]));
  }
  return image;
}

::testing::Message describe(const solver::TermErrors& errors) {
  return ::testing::Message() << "gradient " << errors.gradient << ", slope " << errors.slope
                              << ", curvature " << errors.missing_curvature << ", blocks " << errors.blocks;
}

class EveryPrior : public ::testing::TestWithParam<std::string> {
 protected:
  [[nodiscard]] static PriorChoice plain_choice() {
    Settings settings;
    field("regularizer").set(settings, GetParam());
    return {.kind = settings.regularizer, .weight = 0.3, .knee = 0.02 * kTypicalValue};
  }

  /// Checks all that the prior adds to the objective.
  static void expect_sound(const PriorChoice& choice, Index width, double noise) {
    SCOPED_TRACE(::testing::Message() << "width " << width << ", noise " << noise);
    const std::vector<float> x = noisy_disc(width, noise, 1);
    for (const bool brief : {false, true}) {
      const PriorSetup setup = prior(choice.kind)
                                   .set_up({.choice = choice,
                                            .grid = width,
                                            .data_curvature = 100,
                                            .attenuation = kTypicalValue,
                                            .brief = brief});
      const solver::Regularization& built_in = setup.regularization;
      const bool acts =
          !setup.terms.empty() || built_in.tikhonov + built_in.smooth + built_in.total_variation > 0;
      EXPECT_EQ(acts, choice.kind != Regularizer::none);

      // In float, differences of the value cannot resolve the corners of total variation that lie near x.
      const solver::TermErrors errors =
          solver::check_term<double>(built_in, std::vector<double>(x.begin(), x.end()));
      EXPECT_LT(errors.worst(), 1e-6) << describe(errors);
      for (const auto& term : setup.terms) {
        const solver::TermErrors own = solver::check_term(*term, x);
        EXPECT_LT(own.worst(), 0.01) << describe(own);
      }
    }
  }

  // Narrow grids are mostly border. The noise puts the differences near the knee of `tv2`, and far above it.
  static constexpr std::array<Index, 4> kWidths{2, 3, 8, 21};
  static constexpr std::array kNoises{0.02, 0.3};
};

INSTANTIATE_TEST_SUITE_P(Priors, EveryPrior, ::testing::ValuesIn(prior_names()),
                         [](const auto& test) { return test.param; });

TEST_P(EveryPrior, HasTheDerivativesOfItsValue) {
  for (const Index width : kWidths) {
    for (const double noise : kNoises) expect_sound(plain_choice(), width, noise);
  }
}

TEST_P(EveryPrior, HasThemWithNeighboursReliefAndAnyBending) {
  for (const Index width : kWidths) {
    for (const double noise : kNoises) {
      const std::vector<float> above = noisy_disc(width, noise, 2);
      const std::vector<float> below = noisy_disc(width, noise, 3);
      std::vector<float> relief = testing::gaussian(width * width, 4);
      for (float& factor : relief) factor = 1 / (1 + factor * factor);

      for (const bool across : {false, true}) {
        if (across && prior(plain_choice().kind).for_neighbours == nullptr) continue;
        PriorChoice choice = plain_choice();
        if (across) choice.above = above;
        if (across) choice.below = below;
        expect_sound(choice, width, noise);
        choice.relief = relief;
        for (choice.bending = 0; choice.bending < 2; choice.bending += 0.75)
          expect_sound(choice, width, noise);
      }
    }
  }
}

/// The built-in regularisers take any grid, so the solver's own tests give them long rows on a smaller one.
TEST(SecondOrderPrior, HasItsDerivativesOnRowsThatAreLongerThanAChunk) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "it takes minutes without optimisation";
#endif
  const Index width = solver::kChunk + 5;
  const std::vector<float> neighbour = noisy_disc(width, 0.3, 2);
  const PriorChoice choice{.kind = Regularizer::tv2,
                           .weight = 0.3,
                           .knee = 0.02 * kTypicalValue,
                           .above = neighbour,
                           .below = neighbour};
  const PriorSetup setup =
      prior(choice.kind)
          .set_up({.choice = choice, .grid = width, .data_curvature = 100, .attenuation = kTypicalValue});
  const solver::TermErrors errors = solver::check_term(*setup.terms.at(0), noisy_disc(width, 0.3, 1));
  EXPECT_LT(errors.worst(), 0.01) << describe(errors);
}

}  // namespace
}  // namespace resqtomo::app
