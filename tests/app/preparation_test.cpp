#include "resqtomo/app/preparation.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "resqtomo/app/slice.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "volume/stored_plan.hpp"

namespace resqtomo::app {
namespace {

/// With `jitter`, the views are displaced by whole columns, so that the diagnosis aligns them.
datasets::Scan small_scan(bool jitter) {
  datasets::Scan scan =
      datasets::simulate({.columns = 40, .rows = 3, .angles_radians = projectors::even_angles(24)}).scan;
  scan.pixel_size_m = 1e-6;
  if (!jitter) return scan;
  const datasets::Shape shape = scan.views->shape();
  std::vector<float> values = scan.views->read({0, shape.frames}, {0, shape.rows});
  for (Index line = 0; line < shape.frames * shape.rows; ++line) {
    const auto row = std::span(values).subspan(line * shape.columns, shape.columns);
    std::ranges::rotate(row, row.begin() + (line / shape.rows) * 7 % 3);
  }
  scan.views = datasets::stack_in_memory(shape, values);
  return scan;
}

/// A value for each setting that has no list of choices.
const std::map<std::string, std::string> kOtherValues{
    {"lower", "none"},       {"upper", "0.05"},    {"strength", "2"},     {"weight", "0.3"},
    {"knee", "0.01"},        {"center", "20.5"},   {"tilt", "2"},         {"size", "36"},
    {"support", "square"},   {"slices", ":2"},     {"views", "1:"},       {"skip-views", "5"},
    {"crop", "1:39"},        {"bin", "2"},         {"pixel-size", "2um"}, {"plain", "true"},
    {"saturation", "10050"}, {"shifts", "off"},    {"energy", "20"},      {"beam-hardening", "auto"},
    {"distance", "1mm"},     {"air", "0:3"},       {"paganin", "100"},    {"tolerance", "0.01"},
    {"max-iterations", "2"}, {"guide-noise", "2"}, {"roi", "2:9,3:12"},   {"rotate", "20"},
    {"frame-views", "18"},   {"heights", "0,5"}};

/// These name files, say how to open one, or choose from the series in one.
const std::set<std::string> kForFiles{"dataset", "order", "flats",  "darks",
                                      "angles",  "mask",  "frames", "channels"};

/// The plan as it is stored, and its middle slice.
std::pair<std::string, std::vector<float>> outcome(Preparation& preparation, SliceRows& rows) {
  Watcher unwatched;
  const Plan plan = preparation.plan(unwatched);
  Json record;
  store_plan(plan, resolved(preparation.settings(), plan), record);
  return {dump(record), rows.solve(preparation.input(unwatched), Reconstructor(plan), plan.rows / 2).image};
}

class ChangedSettings : public ::testing::TestWithParam<int> {};

TEST_P(ChangedSettings, GiveWhatAFreshPreparationGives) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "it takes minutes without optimisation";
#endif
  const datasets::Scan scan = small_scan(GetParam() % 2 == 1);
  std::vector<const Field*> changed;
  for (const Field& f : fields()) {
    if (f.changes_image() && !kForFiles.contains(f.name)) changed.push_back(&f);
  }
  std::mt19937 random(GetParam());
  std::ranges::shuffle(changed, random);

  Settings usual;
  usual.max_iterations = 3;
  usual.energy_kev = 10;
  usual.distance_m = 0.002;
  Preparation kept(scan, usual);
  SliceRows kept_rows;
  outcome(kept, kept_rows);
  // Each step changes one setting, and changes back the one before the last.
  for (std::size_t i = 0; i < changed.size(); ++i) {
    Settings settings = usual;
    for (const Field* f : {changed[i > 0 ? i - 1 : 0], changed[i]}) {
      std::vector<std::string> others = f->choices;
      std::erase(others, to_text(f->get(usual)));
      f->set(settings, others.empty() ? kOtherValues.at(f->name) : others[GetParam() % others.size()]);
    }
    SCOPED_TRACE(to_command_line("scan", "volume", settings));
    if (settings.method == Method::active_set) settings.regularizer = Regularizer::automatic;
    Preparation fresh(scan, settings);
    SliceRows fresh_rows;
    kept.change(settings);
    const auto [plan, image] = outcome(kept, kept_rows);
    const auto [fresh_plan, fresh_image] = outcome(fresh, fresh_rows);
    ASSERT_EQ(plan, fresh_plan);
    ASSERT_TRUE(image == fresh_image);
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, ChangedSettings, ::testing::Range(0, 2));

struct StepRecorder : Watcher {
  void began(Step step) override { steps.push_back(step); }
  [[nodiscard]] bool cancelled() const override { return !steps.empty() && steps.back() == cancelled_in; }

  std::vector<Step> steps;
  std::optional<Step> cancelled_in;
};

TEST(Preparation, RedoesOnlyTheStepsThatASettingConcerns) {
  Preparation preparation(small_scan(false), {});
  Settings settings;
  const auto steps_after = [&](const char* name, const char* value) {
    field(name).set(settings, value);
    preparation.change(settings);
    StepRecorder recorder;
    preparation.plan(recorder);
    return recorder.steps;
  };
  using enum Step;
  EXPECT_EQ(steps_after("strength", "1"), (std::vector{diagnosis, survey, tuning}));
  for (const auto& [name, value] : {std::pair{"strength", "2"},
                                    {"upper", "1"},
                                    {"lower", "0.001"},
                                    {"slices", "1"},
                                    {"pixel-size", "3um"},
                                    {"units", "mm"},
                                    {"tolerance", "0.1"}})
    EXPECT_EQ(steps_after(name, value), std::vector<Step>()) << name;
  EXPECT_EQ(steps_after("center", "19.6"), std::vector{tuning});
  EXPECT_EQ(steps_after("zingers", "off"), (std::vector{survey, tuning}));

  StepRecorder recorder;
  Preparation(small_scan(false), settings, Preparation::Reads::nothing, preparation.findings())
      .plan(recorder);
  EXPECT_EQ(recorder.steps, std::vector<Step>());
}

TEST(Preparation, KeepsItsAlignmentWhileTheCentreMoves) {
  class PollCounter final : public Watcher {
   public:
    [[nodiscard]] bool cancelled() const override { return ++polls < 0; }
    mutable Index polls = 0;
  };
  Settings settings;
  settings.align = Switch::on;
  settings.center = {19.5};
  Preparation kept(small_scan(false), settings);
  PollCounter first;
  kept.diagnosed(first);
  settings.center = {20.25};
  kept.change(settings);
  PollCounter second;
  const Reading reading = kept.diagnosed(second).reading();
  EXPECT_LT(second.polls, first.polls);
  EXPECT_EQ(reading, Preparation(small_scan(false), settings).diagnosed(first).reading());
}

TEST(Preparation, CanBeCancelledInEveryStepAndGoOn) {
  Settings settings;
  settings.fit_hardening = true;
  settings.threads = 2;
  Preparation preparation(small_scan(true), settings);
  for (const Step step : {Step::diagnosis, Step::survey, Step::hardening, Step::tuning}) {
    StepRecorder recorder;
    recorder.cancelled_in = step;
    EXPECT_THROW(preparation.plan(recorder), Cancelled);
    EXPECT_EQ(recorder.steps.back(), step);
  }
  Preparation fresh(small_scan(true), settings);
  SliceRows rows;
  EXPECT_TRUE(outcome(preparation, rows) == outcome(fresh, rows));
  Watcher unwatched;
  EXPECT_FALSE(fresh.plan(unwatched).shifts.empty());
}

}  // namespace
}  // namespace resqtomo::app
