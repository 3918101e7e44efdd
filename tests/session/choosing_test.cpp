// Results, undo, sweeps, and the pictures from which the axis is chosen.
#include "open_session.hpp"
#include "session/measures.hpp"
#include "session/projections.hpp"

namespace resqtomo::gui {
namespace {

TEST_F(OpenSession, KeepsAResultThroughAnotherSliceAndLoadedSettings) {
  solve();
  const std::vector<float> result = image();
  session.saver().save_settings(file("run.toml"));
  slice.select_row(0);
  ASSERT_EQ(settle(), State::ready);
  slice.select_row(kRows / 2);
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), result);

  enter("rings", "on");
  session.load_settings(file("run.toml"));
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), result);
  EXPECT_EQ(session.results().all().size(), 1);
}

TEST_F(OpenSession, GoesBackToAResultWithItsSettingsAndItsSlice) {
  solve();
  const std::vector<float> first = image();
  slice.select_row(0);
  enter("size", "40");
  enter("upper", "0.01");
  solve();
  EXPECT_EQ(session.results().title(session.results().all().back()), "2: Upper bound 0.01, Size 40, slice 0");
  session.go_back_to(1);
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), first);
  EXPECT_EQ(slice.preview()->row, kRows / 2);
  EXPECT_TRUE(differing(session.settings().values(), {}).empty());
}

TEST_F(OpenSession, UndoesADragInOneStepAndRedoesIt) {
  solve();
  const std::vector<float> before = image();
  for (const char* bound : {"0.03", "0.02", "0.01"}) session.settings().enter("upper", bound);
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> after = image();
  session.edits().undo();
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), before);
  EXPECT_FALSE(session.edits().can_undo());
  session.edits().redo();
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), after);
  session.edits().undo();
  enter("lower", "none");
  EXPECT_FALSE(session.edits().can_redo());
}

TEST_F(OpenSession, BringsBackAPaintingOnUndo) {
  QImage shown;
  QObject::connect(&session.support(), &PaintedSupport::replaced, [&](const QImage& mask) { shown = mask; });
  session.support().paint(upper_half_mask());
  settle();
  QTest::qWait(600);
  enter("support", "disc");
  EXPECT_TRUE(shown.isNull());
  session.edits().undo();
  EXPECT_EQ(shown.pixelIndex(5, 5), 1);
  EXPECT_EQ(shown.pixelIndex(5, kColumns - 5), 0);
}

TEST(Results, DropTheOldestPastTheirBudget) {
  Results results(3 * 100 * sizeof(float));
  for (Index row = 0; row < 5; ++row) {
    Result result;
    result.summary.index = row;
    result.last.image = {std::vector<float>(100), 10};
    results.add(result);
  }
  ASSERT_EQ(results.all().size(), 3);
  EXPECT_EQ(results.all().front().number, 3);
}

TEST_F(OpenSession, SweepsGiveTheImagesThatTheirValuesWould) {
  for (const Sweep::Kind kind : {Sweep::Kind::axis, Sweep::Kind::strength}) {
    session.start_sweep(kind);
    settle();
    const Sweep::Tile tile = session.sweep().tiles().front();
    enter(session.sweep().setting(), QString::number(tile.value));
    EXPECT_TRUE(session.sweep().is_open());
    if (kind == Sweep::Kind::strength) solve();
    EXPECT_TRUE(std::ranges::equal(tile.image.values(), image())) << session.sweep().setting();
    session.edits().undo();
    settle();
  }
  enter("crop", "2:46");
  EXPECT_FALSE(session.sweep().is_open());
}

TEST(Projections, HaveAnOppositeOnlyWhereTheScanReachesIt) {
  const std::vector<double> half_turn = projectors::even_angles(180);
  EXPECT_EQ(opposite_view(half_turn, 0), 179);
  EXPECT_EQ(opposite_view(half_turn, 90), std::nullopt);
  EXPECT_EQ(best_opposed_view(half_turn), 0);
  EXPECT_EQ(best_opposed_view(std::span(half_turn).first(150)), std::nullopt);
}

TEST(Projections, AreMirroredAboutALeaningAxis) {
  const Frame turned = mirrored({{0, 1, 2, 3, 0, 1, 2, 3}, 4}, 1.5, 1.25);
  EXPECT_THAT(turned.values(), ::testing::ElementsAre(3, 2, 1, 0, 2.5, 1.5, 0.5, ::testing::IsNan()));
}

TEST(Measures, GiveTheMeanAndTheDeviationOfWhatHasAValue) {
  const RegionStatistics found =
      statistics_in({{9, 1e6F + 1, 1e6F + 3, 9, NAN, 1e6F + 5}, 3}, {1, -4, 10, 10});
  EXPECT_EQ(found.pixels, 3);
  EXPECT_DOUBLE_EQ(found.mean, 1e6 + 3);
  EXPECT_DOUBLE_EQ(found.deviation, 2);
}

}  // namespace
}  // namespace resqtomo::gui
