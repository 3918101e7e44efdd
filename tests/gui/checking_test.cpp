// Checking a scan, through the widgets.
#include <QCheckBox>
#include <QComboBox>
#include <QDoubleSpinBox>

#include "views/plot.hpp"
#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

TEST_F(Window, TakesItsScanSettingsWithoutFlagSyntax) {
  open_small();
  const app::Settings& settings = session->settings().values();
  EXPECT_EQ(text("angles-source"), "read");
  EXPECT_EQ(text("center-source"), "guess");
  type("crop", "2");
  type("crop-last", "61");
  EXPECT_EQ(settings.crop, "2:62");
  type("skip-views", "3, 40-44");
  EXPECT_EQ(settings.skip_views, "3,40:45");
  type("pixel-size", "0.65");
  EXPECT_NEAR(settings.pixel_size_m.value(), 0.65e-6, 1e-15);
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(text("crop-source"), "yours");
  session->settings().assign(app::Settings(settings));
  EXPECT_EQ(find<QLineEdit>("crop-last").text(), "61");
  EXPECT_EQ(find<QLineEdit>("skip-views").text(), "3, 40-44");
}

TEST_F(Window, ShowsAPoorFitInABannerWhoseButtonCuresIt) {
  session->open(simulate("scan.h5", 128, 90));
  ASSERT_EQ(settle(), State::ready);
  EXPECT_FALSE(find("doubts").isVisible());
  QTest::keyClick(&find<QComboBox>("angles"), Qt::Key_Down);
  find<QDoubleSpinBox>("last-angle").setValue(360);
  find<QDialog>("angles-dialog").accept();
  ASSERT_EQ(settle(), State::ready);
  EXPECT_TRUE(find("doubts").isVisible());
  EXPECT_THAT(text("status"), HasSubstr("in doubt"));
  EXPECT_THAT(find<QPushButton>("doubts-0").text().toStdString(), HasSubstr("recorded angles"));
  click("doubts-0");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_FALSE(find("doubts").isVisible());
}

TEST_F(Window, ShowsAndLeavesOutTheViewWhosePeakIsClicked) {
  datasets::Scan scan =
      datasets::simulate({.columns = 96, .rows = 1, .angles_radians = projectors::even_angles(200)}).scan;
  std::vector<float> views = scan.views->read({0, 200}, {0, 1});
  std::copy_n(&views[30 * 96], 96, &views[123 * 96]);
  scan.views = datasets::stack_in_memory(scan.views->shape(), views);
  datasets::write_scan(file("scan.h5").toStdString(), true, scan);
  session->open(file("scan.h5"));
  ASSERT_EQ(settle(), State::ready);
  auto& plot = find<Plot>("misfits");
  QTest::mouseClick(plot.viewport(), Qt::LeftButton, {}, plot.chart()->mapToPosition({122, 1}).toPoint());
  click("leave-out");
  EXPECT_EQ(session->settings().values().skip_views, "123");
}

TEST_F(Window, MovesTheAxisAndTheSliceByDraggingThem) {
  open_small(32);
  auto& view = find<ImageView>("projections");
  find<QCheckBox>("opposite").setChecked(true);
  ASSERT_TRUE(wait([&] { return view.frame() && view.guides().size() == 2; }));
  drag_in(view, {10, 16.5}, {10, 5.5});
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(session->slice().preview()->row, 5);
  drag_in(view, {32, 20}, {36.5, 20});
  EXPECT_NEAR(session->settings().values().center.number.value(), 36, 0.3);
  ASSERT_EQ(settle(), State::ready);

  click("projections-region");
  drag_in(view, {4.5, 10.5}, {59.5, 14.5});
  trigger("region-slices");
  trigger("region-crop");
  EXPECT_EQ(session->slice_range().first, 10);
  EXPECT_EQ(session->slice_range().count, 5);
  EXPECT_EQ(session->settings().values().crop, "4:60");
}

TEST_F(Window, TakesTheAxisOfTheTileThatIsChosen) {
  open_small();
  click("try-axes");
  static_cast<void>(settle());
  const Frame tile = find<ImageView>("tile-5").frame();
  click("choose-5");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_TRUE(std::ranges::equal(tile.values(), image()));
  click("finer");
  EXPECT_NEAR(find<QPushButton>("choose-4").text().toDouble(),
              session->settings().values().center.number.value() + 0.5, 1e-9);
}

TEST_F(Window, LosesNothingToAFileThatFailsToOpen) {
  const QString scan = open_small();
  type("strength", "2");
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> result = image();
  for (const char* name : {"notes.h5", "notes.resqtomo"}) {
    QFile bad(file(name));
    ASSERT_TRUE(bad.open(QFile::WriteOnly) && bad.write("nothing") > 0 && bad.flush());
    session->open(bad.fileName());
    EXPECT_EQ(settle(), State::solved);
    EXPECT_THAT(text("banner"), HasSubstr(name));
  }
  session->open_volume(file("notes.h5"));
  EXPECT_EQ(settle(), State::solved);
  EXPECT_TRUE(viewer().isVisible());
  EXPECT_EQ(session->scan().path(), scan);
  EXPECT_EQ(image(), result);
  EXPECT_TRUE(session->edits().can_undo());

  session->open(simulate("other.h5", 50, 30));
  ASSERT_EQ(settle(), State::ready);
  trigger("previous");
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), result);
}

}  // namespace
}  // namespace resqtomo::gui
