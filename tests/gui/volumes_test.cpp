// Writing a volume and looking at it, through the widgets.
#include <QClipboard>
#include <QComboBox>
#include <QMessageBox>
#include <QSlider>
#include <QSpinBox>

#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

TEST_F(Window, WritesARangeOfSlicesAndShowsThemInThreePlanes) {
  open_small(5);
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  click("next-volume");
  find<QSpinBox>("first").setValue(1);
  find<QSpinBox>("last").setValue(3);
  type("output", file("volume.h5"));
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(stored("volume.h5", 1), image());

  auto& slice = find<ImageView>("volume");
  ASSERT_TRUE(slice.isVisible());
  drag_in(slice, {20.5, 40.5}, {20.5, 40.5});
  drag_in(find<ImageView>("volume-at-row"), {20.5, 2.5}, {20.5, 2.5});
  static_cast<void>(settle());
  EXPECT_TRUE(std::ranges::equal(slice.frame().values(), stored("volume.h5", 2)));
  EXPECT_EQ(find<ImageView>("volume-at-row").frame().at(30, 0), stored("volume.h5", 0)[40 * 64 + 30]);
  EXPECT_EQ(find<ImageView>("volume-at-column").frame().at(1, 25), stored("volume.h5", 1)[25 * 64 + 20]);
  EXPECT_EQ(find<QSlider>("volume-slider").value(), 2);

  restart();
  session->open(file("volume.h5"));
  static_cast<void>(settle());
  EXPECT_TRUE(find("volume").isVisible());
  EXPECT_THAT(session->browser().volume()->numbers, ::testing::ElementsAre(1, 2, 3));
}

TEST_F(Window, EstimatesAVolumeAndCopiesItsCommand) {
  const QString scan = open_small(3);
  trigger("write-volume");
  find<QLineEdit>("output").setText(file("volume.h5"));
  QTest::keyClick(&find<QComboBox>("format"), Qt::Key_End);
  find<QComboBox>("bit-depth").setCurrentIndex(1);
  find<QSpinBox>("threads").setValue(1);
  static_cast<void>(settle());
  EXPECT_THAT(text("needs"), ::testing::AllOf(HasSubstr("about"), HasSubstr("24 KiB")));
  click("copy-command");
  EXPECT_THAT(QApplication::clipboard()->text().toStdString(),
              HasSubstr("volume/ --bit-depth 16 --threads 1"));
  ASSERT_EQ(shell(QApplication::clipboard()->text()), 0);
  EXPECT_EQ(QDir(file("volume")).entryList(QDir::Files).size(), 3);

  find<QLineEdit>("output").setText(scan);
  EXPECT_THAT(text("caution"), HasSubstr("exists"));
  find<QLineEdit>("output").setText(file("missing/volume.h5"));
  EXPECT_FALSE(find("start").isEnabled());
}

TEST_F(Window, AsksBeforeQuittingOnlyWhileAVolumeIsWritten) {
  open_small(2);
  type("tolerance", "0");
  type("max-iterations", "100000000");
  ASSERT_EQ(settle(), State::ready);
  trigger("write-volume");
  type("output", file("volume.h5"));
  ASSERT_TRUE(session->queue().active());
  EXPECT_TRUE(find<QAction>("run").isEnabled());
  QTimer::singleShot(100, [&] { find<QMessageBox>().button(QMessageBox::No)->click(); });
  EXPECT_FALSE(window->close());
  click("queue-stop");
  EXPECT_EQ(settle(), State::ready);
  EXPECT_THAT(text("advice"), HasSubstr("No slice was finished"));
  EXPECT_EQ(find<QPushButton>("advice-0").text(), "Go on");
  EXPECT_EQ(QDir(folder.path()).entryList(QDir::Files | QDir::Hidden), QStringList{"small scan.h5"});
  EXPECT_TRUE(window->close());
}

}  // namespace
}  // namespace resqtomo::gui
