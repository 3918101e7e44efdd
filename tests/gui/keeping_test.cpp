// Sessions that are saved, and those that come back by themselves.
#include <QListWidget>
#include <QSpinBox>
#include <filesystem>

#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

namespace fs = std::filesystem;

class Keeping : public Window {
 protected:
  /// Returns the image that is then shown.
  std::vector<float> do_some_work() {
    open_small(4);
    find<QSpinBox>("slice").setValue(1);
    click("next-tune");
    EXPECT_EQ(settle(), State::solved);
    click("image-erase");
    drag_in(viewer().image(), {2, 32}, {3, 32});
    type("upper", "0.05");
    EXPECT_EQ(settle(), State::solved);
    click("image-region");
    drag_in(viewer().image(), {30.5, 20.5}, {37.5, 27.5});
    static_cast<void>(settle());
    return image();
  }

  void expect_that_work(const std::vector<float>& shown) {
    ASSERT_EQ(settle(), State::solved);
    EXPECT_EQ(image(), shown);
    EXPECT_EQ(find<QLineEdit>("upper").text(), "0.05");
    EXPECT_EQ(find<QSpinBox>("slice").value(), 1);
    EXPECT_GE(find<QListWidget>("results").count(), 2);
    EXPECT_THAT(session->regions().all(), ::testing::ElementsAre(QRect(30, 20, 8, 8)));
    EXPECT_NE(session->regions().mean_of({30, 20, 8, 8}), nullptr);
  }
};

TEST_F(Keeping, ASavedSessionOpensWhole) {
  const std::vector<float> shown = do_some_work();
  trigger("save-session");
  answer(file("day.resqtomo"));
  static_cast<void>(settle());
  restart();
  session->open(file("day.resqtomo"));
  expect_that_work(shown);

  static_cast<void>(simulate("small scan.h5", 64, 50, 4));
  session->open(file("day.resqtomo"));
  EXPECT_EQ(settle(), State::ready);
  EXPECT_THAT(text("advice"), HasSubstr("has changed"));
}

TEST_F(Keeping, TheLastSessionComesBack) {
  restart(true);
  const std::vector<float> shown = do_some_work();
  restart(true);  // The window is not closed, as in a crash.
  expect_that_work(shown);
}

TEST_F(Keeping, TheLastSessionComesBackWhenItsScanIsNamedOrWasAway) {
  restart(true);
  const std::vector<float> shown = do_some_work();
  restart();
  ASSERT_TRUE(QFile::rename(file("small scan.h5"), file("away.h5")));
  restart(true);
  static_cast<void>(settle());
  restart();
  ASSERT_TRUE(QFile::rename(file("away.h5"), file("small scan.h5")));
  restart(true, file("small scan.h5"));
  expect_that_work(shown);
  EXPECT_TRUE(session->support().used_by(session->settings().values()));
}

TEST_F(Keeping, ALastSessionThatCannotBeReadIsPutAside) {
  restart(true);
  open_small();
  restart();
  const QDir own(own_folder().filePath("window-1"));
  ASSERT_TRUE(QFile::resize(own.filePath("last.resqtomo"), 20));
  restart(true);
  static_cast<void>(settle());
  EXPECT_THAT(text("banner"), HasSubstr("did not come back"));
  const QStringList aside = own.entryList({"unread-*"});
  ASSERT_EQ(aside.size(), 1);
  EXPECT_EQ(QFileInfo(own.filePath(aside[0] + "/last.resqtomo")).size(), 20);
}

TEST_F(Keeping, AnOldQueueReplacesNoLaterVolume) {
  open_small();
  session->write_volume(session->volume_job(file("volume.h5")));
  session->queue().stop_all();
  static_cast<void>(settle());
  session->keeper().save(file("day.resqtomo"));
  static_cast<void>(settle());
  ASSERT_EQ(shell("resqtomo reconstruct 'small scan.h5' -o volume.h5 --method fbp --overwrite"), 0);
  const std::vector<float> later = stored("volume.h5");
  restart();
  session->open(file("day.resqtomo"));
  static_cast<void>(settle());
  session->queue().go_on(session->queue().entries().at(0).id);
  static_cast<void>(settle());
  EXPECT_EQ(session->queue().entries().at(0).stage, VolumeQueue::Stage::failed);
  EXPECT_EQ(stored("volume.h5"), later);
}

TEST_F(Keeping, AVolumeThatWasCutShortGoesOnWithOneClick) {
  restart(true);
  open_small(40);
  type("upper", "0.05");
  ASSERT_EQ(settle(), State::ready);
  trigger("write-volume");
  find<QSpinBox>("first").setValue(2);
  find<QSpinBox>("threads").setValue(1);
  bool was_paused = false;
  QObject::connect(&session->queue(), &VolumeQueue::viewable, window.get(), [&] {
    if (!std::exchange(was_paused, true)) session->queue().set_paused(true);
  });
  type("output", file("volume.h5"));
  ASSERT_TRUE(wait([&] { return was_paused; }));
  restart(true);
  static_cast<void>(settle());
  ASSERT_FALSE(QFile::exists(file("volume.h5")));
  EXPECT_THAT(text("advice"), HasSubstr("of 38 slices are finished"));
  click("advice-0");
  static_cast<void>(settle());
  ASSERT_EQ(shell("resqtomo reconstruct 'small scan.h5' -o command.h5 --upper 0.05 --slices 2:40"), 0);
  for (const Index slice : {0, 37}) EXPECT_EQ(stored("volume.h5", slice), stored("command.h5", slice));
}

// These files are as a release wrote them. Never make them anew: add a folder for a new version.
TEST_F(Keeping, TheSessionOfEachVersionStillOpens) {
  int opened = 0;
  for (const fs::path& version : fs::directory_iterator(RESQTOMO_SOURCE_DIR "/tests/cli/stored")) {
    if (!exists(version / "session")) continue;
    ++opened;
    fs::copy(version / "session", folder.path().toStdString(),
             fs::copy_options::recursive | fs::copy_options::overwrite_existing);
    session->open(file("day.resqtomo"));
    ASSERT_EQ(settle(), State::solved);
    EXPECT_EQ(image(), stored("slice.h5"));
    EXPECT_EQ(session->settings().values().upper.number, 0.05);
    EXPECT_EQ(session->results().all().size(), 2);
    EXPECT_EQ(session->regions().all().size(), 1);
    EXPECT_EQ(session->queue().entries().size(), 1);
  }
  EXPECT_GT(opened, 0);
}

}  // namespace
}  // namespace resqtomo::gui
