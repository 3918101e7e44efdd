// The parts of a session that need no scan.
#include <gmock/gmock.h>

#include <algorithm>

#include "session/history.hpp"
#include "session/iterates.hpp"
#include "session/labels.hpp"
#include "session/settings_model.hpp"

namespace resqtomo::gui {
namespace {

Snapshot snapshot_of_400_bytes(Index iteration) { return {iteration, {std::vector<float>(100), 10}, {}}; }

TEST(Labels, ReplaceFlagsAndNoOtherDashes) {
  EXPECT_EQ(
      with_labels(app::Message("{} has no unit (--angle-unit); pass --angles, or pass --resume",
                               std::string("a --size.h5")))
          .toStdString(),
      "a --size.h5 has no unit (\u201CAngle unit\u201D); set \u201CAngles\u201D, or press \u201CGo on\u201D");
}

TEST(Labels, LeaveNoFlagOrSubcommand) {
  using enum app::Message::Action;
  QStringList texts{with_labels(app::Message("{}, {}, {}, {}", start_again, compare_axes, check_scan,
                                             app::Message::stating("angles", "0..360")))};
  for (const app::Field& field : app::fields()) {
    texts << with_labels(app::Message("check --{}.", field.name));
    if (has_control(field)) texts << help_of(field);
  }
  for (const QString& text : texts)
    EXPECT_THAT(text.toStdString(), ::testing::Not(::testing::ContainsRegex("--|resqtomo|[0-9]\\.\\.")));
}

TEST(Errors, TakeTheirSettingFromTheExceptionAndNotFromItsWords) {
  EXPECT_EQ(to_error(datasets::InputError("too wide").about("crop")).setting, "crop");
  EXPECT_EQ(to_error(datasets::InputError("name one with --dataset:")).setting, "");
  EXPECT_EQ(to_error(std::runtime_error("no room")).message.toStdString(), "no room");
}

TEST(Iterates, StayWithinTheirBudgetAndKeepBothEnds) {
  Iterates store(10 * 400);
  for (Index i = 1; i <= 100; ++i) store.add({snapshot_of_400_bytes(i)});
  ASSERT_EQ(store.snapshots().size(), 10);
  EXPECT_EQ(store.snapshots().front().iteration, 1);
  EXPECT_EQ(store.snapshots().back().iteration, 100);
}

TEST(Iterates, FollowTheRunUnlessTheUserHasGoneBack) {
  Iterates iterates;
  iterates.add({snapshot_of_400_bytes(1), snapshot_of_400_bytes(2)});
  EXPECT_EQ(iterates.shown()->iteration, 2);
  iterates.select(0);
  iterates.add({snapshot_of_400_bytes(3)});
  EXPECT_EQ(iterates.shown()->iteration, 1);
  iterates.select(2);
  iterates.add({snapshot_of_400_bytes(4)});
  EXPECT_EQ(iterates.shown()->iteration, 4);

  iterates.clear(true);
  EXPECT_EQ(iterates.shown()->iteration, 4);
  EXPECT_FALSE(iterates.shows_newest());
  iterates.clear(false);
  EXPECT_FALSE(iterates.shown());
}

TEST(History, KeepsTheLastFewRunsAndNoEmptyOnes) {
  History history;
  for (Index run = 1; run <= 10; ++run) {
    history.begin_run();
    history.begin_run();
    history.extend_run(History::Run(run));
  }
  ASSERT_EQ(history.runs().size(), 6);
  EXPECT_EQ(history.runs().front().size(), 5);
  history.drop_run();
  EXPECT_EQ(std::ranges::count(history.to_csv(), '\n'), 1 + 5 + 6 + 7 + 8 + 9);
}

TEST(SettingsModel, KeepsTheLastValidValueAndAnErrorForEachField) {
  SettingsModel settings;
  std::vector<std::string> changed;
  QObject::connect(&settings, &SettingsModel::changed,
                   [&](const Fields& fields) { changed.push_back(fields.front()->name); });
  settings.enter("upper", "2");
  settings.enter("upper", "2.0");
  settings.enter("upper", "abc");
  settings.enter("lower", "3");
  EXPECT_THAT(changed, ::testing::ElementsAre("upper"));
  EXPECT_EQ(settings.values().upper.number, 2);
  EXPECT_EQ(settings.values().lower.number, 0);
  EXPECT_EQ(settings.error("upper").setting, "upper");

  settings.enter("upper", "1");
  EXPECT_FALSE(settings.error("upper"));
  EXPECT_TRUE(settings.error("lower"));
  EXPECT_FALSE(settings.valid());
  settings.assign({});
  EXPECT_TRUE(settings.valid());
}

TEST(SettingsModel, TakesSettingsThatNeedEachOtherOneAtATime) {
  SettingsModel settings;
  settings.enter("paganin", "100");
  EXPECT_TRUE(settings.valid());
  EXPECT_EQ(settings.values().paganin, 100);
}

}  // namespace
}  // namespace resqtomo::gui
