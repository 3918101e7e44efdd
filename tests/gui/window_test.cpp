// Tuning one slice, through the widgets.
#include <QCheckBox>
#include <QClipboard>
#include <QComboBox>
#include <QDialog>
#include <QLabel>
#include <QListWidget>
#include <QMimeData>
#include <QPushButton>
#include <QSlider>
#include <QSpinBox>
#include <QTextBrowser>
#include <QTreeWidget>

#include "panels/field_editor.hpp"
#include "session/labels.hpp"
#include "views/histogram.hpp"
#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

TEST_F(Window, OpensBoundsRunsIsSteeredStopsAndSaves) {
  QString scan =
      qEnvironmentVariable("RESQTOMO_DATA", RESQTOMO_SOURCE_DIR "/../shared/data") + "/tooth/tooth.h5";
  if (!QFile::exists(scan)) scan = simulate("scan.h5", 256, 90);
  press(Qt::Key_O);
  answer(scan);
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(window->windowTitle().toStdString(), HasSubstr("ResQTomo"));
  EXPECT_LT(std::ranges::min(image()), 0);  // The preview knows no bounds.

  type("upper", "0.007");
  run_without_end();
  const std::vector<Snapshot> seen = snapshots();
  EXPECT_FALSE(std::ranges::equal(seen[0].image.values(), seen[1].image.values()));
  EXPECT_FALSE(std::ranges::equal(seen[1].image.values(), seen[2].image.values()));
  ASSERT_TRUE(wait([&, before = iterations()] { return iterations() > before + 5; }));
  EXPECT_NEAR(std::ranges::max(image()), 0.007, 1e-9);

  auto& histogram = find<Histogram>("histogram");
  const int handle = qRound(histogram.handle_x(1));
  drag(histogram, {handle, 30}, {handle - 20, 30});
  const double moved = find<QLineEdit>("upper").text().toDouble();
  EXPECT_LT(moved, 0.007);
  ASSERT_TRUE(wait([&] { return iterations() > 3 && !snapshots().empty(); }));
  ASSERT_EQ(runs().size(), 2);

  press(Qt::Key_Escape, {});
  ASSERT_EQ(settle(), State::solved);
  EXPECT_NEAR(std::ranges::max(image()), moved, 1e-9);
  press(Qt::Key_S);
  answer(file("slice.h5"));
  static_cast<void>(settle());
  EXPECT_EQ(stored("slice.h5"), image());
}

TEST_F(Window, ContinuesFromItsIterateWhenTheStrengthMoves) {
  open_small();
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> first = image();
  find<QSlider>("strength-slider").setValue(1);
  ASSERT_EQ(settle(), State::solved);
  ASSERT_EQ(runs().size(), 2);
  // After so small a change the old image may be within the tolerance already, and the run is then empty.
  ASSERT_GT(runs()[0].size(), 1);
  EXPECT_LE(2 * runs()[1].size(), runs()[0].size());

  find<QSlider>("strength-slider").triggerAction(QSlider::SliderToMaximum);
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> last = image();
  EXPECT_NE(last, first);
  find<QSlider>("history").setValue(0);
  EXPECT_NE(image(), last);
}

TEST_F(Window, ItsSettingsAndItsCommandLineGiveItsImage) {
  open_small(3);
  find<QSpinBox>("slice").setValue(2);
  type("upper", "0.1");
  ASSERT_EQ(settle(), State::ready);
  QTest::mouseClick(&find("center-right"), Qt::LeftButton);
  trigger("page-tune");
  click("image-erase");
  drag(viewer().image(), viewer().image().rect().center(), viewer().image().rect().center() + QPoint(40, 0));
  ASSERT_EQ(settle(), State::ready);
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> shown = image();
  EXPECT_EQ(shown[32 * 64 + 33], 0);

  trigger("save-settings");
  answer(file("run.toml"));
  trigger("command");
  static_cast<void>(settle());
  ASSERT_EQ(shell("resqtomo reconstruct 'small scan.h5' -o config.h5 --config run.toml"), 0);
  EXPECT_EQ(stored("config.h5", 2), shown);
  ASSERT_EQ(shell(QApplication::clipboard()->text()), 0);
  EXPECT_EQ(stored("volume.h5", 2), shown);

  type("upper", "0.05");
  ASSERT_EQ(settle(), State::solved);
  trigger("load-settings");
  answer(file("run.toml"));
  ASSERT_EQ(settle(), State::solved);
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), shown);
}

TEST_F(Window, PausesAndCancelsWithNothingLeft) {
  open_small();
  const std::vector<float> preview = image();
  run_without_end();
  trigger("pause");
  QTest::qWait(500);
  const std::size_t paused_at = iterations();
  QTest::qWait(250);
  EXPECT_EQ(iterations(), paused_at);
  trigger("cancel");
  EXPECT_EQ(image(), preview);
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(image(), preview);
  EXPECT_EQ(iterations(), 0);
}

TEST_F(Window, ShowsNothingStaleAfterAChangeOrAnotherFile) {
  open_small();
  run_without_end();
  type("size", "40");
  EXPECT_TRUE(snapshots().empty());
  ASSERT_TRUE(wait([&] { return snapshots().size() >= 3; }));
  for (const Snapshot& snapshot : snapshots()) EXPECT_EQ(snapshot.image.width(), 40);

  QMimeData dropped;
  dropped.setUrls({QUrl::fromLocalFile(simulate("other.h5", 50, 30))});
  QDragEnterEvent enter({9, 9}, Qt::CopyAction, &dropped, Qt::LeftButton, {});
  QDropEvent drop({9, 9}, Qt::CopyAction, &dropped, Qt::LeftButton, {});
  QApplication::sendEvent(window.get(), &enter);
  QApplication::sendEvent(window.get(), &drop);
  ASSERT_TRUE(wait([&] { return session->scan().path() == file("other.h5"); }));
  EXPECT_NE(image().size(), 40 * 40);
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(image().size(), 50 * 50);
  EXPECT_TRUE(snapshots().empty());
}

TEST_F(Window, ClosesDuringARunAndDuringAPause) {
  for (const bool paused : {false, true}) {
    open_small();
    run_without_end();
    if (paused) trigger("pause");
    press(Qt::Key_Q);
    EXPECT_FALSE(window->isVisible());
    restart();
  }
}

TEST_F(Window, MarksAnInvalidValueWhereItIsTyped) {
  open_small();
  trigger("page-tune");
  const auto place = [&] { return find("strength").mapTo(window.get(), QPoint()); };
  const QPoint before = place();
  for (const auto& [typed, words] : {std::pair{"abc", "finite number"}, std::pair{"-1", "is above"}}) {
    type("upper", typed);
    QTest::qWait(1);
    EXPECT_TRUE(find<FieldEditor>("upper-editor").is_marked());
    EXPECT_THAT(text("banner"), ::testing::AllOf(HasSubstr(words), HasSubstr("Upper bound")));
    EXPECT_EQ(place(), before);
    EXPECT_FALSE(find<QAction>("run").isEnabled());
  }
  type("upper", "");
  EXPECT_TRUE(find<QAction>("run").isEnabled());
  QTest::mouseClick(&find("lower-on"), Qt::LeftButton, {}, {6, 8});
  type("center", "900");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(text("banner"), HasSubstr("outside the columns"));
  EXPECT_THAT(text("banner"), HasSubstr("check \u201CAxis (column)\u201D"));
  EXPECT_TRUE(find<FieldEditor>("center-editor").is_marked() && find("center").isVisible());
  type("center", "");
  ASSERT_EQ(settle(), State::ready);
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  EXPECT_LT(std::ranges::min(image()), 0);
}

TEST_F(Window, SavesAPictureAndTheHistoryButNeverOverItsInput) {
  const QString scan = open_small();
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  find<QCheckBox>("overlay").setChecked(true);
  trigger("picture");
  answer(file("slice.png"));
  trigger("csv");
  answer(file("history.csv"));
  static_cast<void>(settle());
  const QImage picture(file("slice.png"));
  const std::vector<float> values = image();
  int marked = 0;
  for (int i = 0; i < 64 * 64; ++i) {
    const auto [row, column] = std::div(i, 64);
    const QColor colour = picture.pixelColor(8 * column, 8 * row);
    if (row > 58) break;  // The scale bar lies there.
    const bool blue = colour.blue() > colour.red();
    EXPECT_EQ(blue, values[i] == 0 && std::hypot(row - 31.5, column - 31.5) <= 32) << i;
    marked += blue ? 1 : 0;
  }
  EXPECT_GT(marked, 0);
  EXPECT_EQ(picture.pixelColor(20, 505), Qt::white);              // The scale bar.
  EXPECT_NEAR(picture.pixelColor(256, 530).lightness(), 128, 3);  // The middle of the colour bar.
  QFile csv(file("history.csv"));
  ASSERT_TRUE(csv.open(QFile::ReadOnly));
  EXPECT_EQ(csv.readAll().count('\n'), iterations() + 1);

  press(Qt::Key_S);
  find<QFileDialog>().setOption(QFileDialog::DontConfirmOverwrite);
  answer(scan);
  static_cast<void>(settle());
  EXPECT_THAT(text("banner"), HasSubstr("never replaced"));
}

TEST_F(Window, LetsTheUserPickDatasets) {
  open_small();
  const std::vector<float> expected = image();
  type("dataset", "/nothing");
  ASSERT_EQ(settle(), State::ready);
  trigger("datasets");
  static_cast<void>(settle());
  auto& tree = *find<QDialog>().findChild<QTreeWidget*>();
  for (const auto& [name, role] :
       {std::pair{"data", "use-as-views"}, {"theta", "use-as-angles"}, {"data_white", "use-as-flats"}}) {
    tree.setCurrentItem(tree.findItems(name, Qt::MatchRecursive).front());
    find<QPushButton>(role).click();
  }
  find<QDialog>().accept();
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(image(), expected);
}

TEST_F(Window, OpensThePublicSamples) {
  const QDir data(qEnvironmentVariable("RESQTOMO_DATA", RESQTOMO_SOURCE_DIR "/../shared/data"));
  if (!data.exists()) GTEST_SKIP() << "the public scans are missing; set RESQTOMO_DATA to their folder";
  for (const char* name : {"tooth/tooth.h5", "tooth/tooth-row0-attenuation.tiff", "tiff-stack/tiffs",
                           "neutron-360/sinogram_360_neutron_image.tif", "wood-360/woodsino_0200.tif",
                           "nexus-links/k11-18014.nxs", "headers-only/meta_mock.h5"}) {
    session->open(data.filePath(name));
    EXPECT_EQ(settle(), State::ready) << name;
    EXPECT_FALSE(image().empty()) << name;
    EXPECT_EQ(text("banner"), "") << name;
  }
  session->open(data.filePath("headers-only/112482.nxs"));
  static_cast<void>(settle());
  EXPECT_THAT(text("banner"), HasSubstr("pco1-112482.hdf"));
}

TEST_F(Window, ZoomsSetsTheDisplayAndReadsOutValues) {
  click("welcome-demo");
  ASSERT_EQ(settle(), State::ready);
  trigger("page-tune");
  QTest::qWait(10);
  ImageView& view = viewer().image();
  const QPoint middle = view.rect().center();
  QWheelEvent wheel(middle, middle, {}, {0, 360}, {}, {}, Qt::NoScrollPhase, false);
  QApplication::sendEvent(&view, &wheel);
  EXPECT_GT(find<ImageView>("compare-b").viewport().zoom(), 1.9);
  const float white = view.contrast().window().white;
  drag(view, middle, middle + QPoint(60, 0), Qt::RightButton);
  EXPECT_GT(view.contrast().window().white, white);
  type("image-black", "0.5");
  type("image-white", "0.75");
  EXPECT_EQ(view.contrast().window().black, 0.5);
  EXPECT_EQ(view.contrast().window().white, 0.75);
  EXPECT_FALSE(session->edits().can_undo());  // The display is no setting.
  click("image-profile");
  drag(view, middle - QPoint(50, 0), middle);
  EXPECT_TRUE(find("profile").isVisible());
  EXPECT_THAT(text("cursor"), HasSubstr("column 12"));
}

TEST_F(Window, MeasuresARegionAndTakesABoundFromIt) {
  open_small();
  trigger("page-tune");
  QTest::qWait(10);
  click("image-region");
  drag_in(viewer().image(), {30.5, 20.5}, {33.5, 21.5});
  double sum = 0;
  for (int i = 0; i < 8; ++i) sum += image()[(20 + i / 4) * 64 + 30 + i % 4];
  EXPECT_THAT(text("image-statistics"), HasSubstr("4 \u00D7 2 pixels"));
  trigger("region-upper");
  EXPECT_NEAR(session->settings().values().upper.number.value(), sum / 8, 1e-3 * sum / 8);
  trigger("region-size");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(image().size(), 24 * 24);
}

TEST_F(Window, ComparesTwoResultsAndGoesBackToOne) {
  open_small();
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> first = image();
  type("strength", "4");
  ASSERT_EQ(settle(), State::solved);
  const std::vector<float> second = image();
  click("compare");
  EXPECT_TRUE(std::ranges::equal(find<ImageView>("compare-a").frame().values(), first));
  EXPECT_TRUE(std::ranges::equal(find<ImageView>("compare-b").frame().values(), second));
  trigger("picture");
  answer(file("both.png"));
  static_cast<void>(settle());
  EXPECT_GT(QImage(file("both.png")).width(), 2 * 512);
  find<QComboBox>("compare-mode").setCurrentText("Wipe");
  QTest::qWait(10);
  drag_in(find<ImageView>("compare-a"), {32, 30}, {10, 30});
  EXPECT_NEAR(find<ImageView>("compare-a").figure().shading.wipe_column, 10, 0.5);
  find<QComboBox>("compare-mode").setCurrentText("Difference");
  EXPECT_EQ(find<ImageView>("difference").frame().at(32, 9), second[9 * 64 + 32] - first[9 * 64 + 32]);

  auto& list = find<QListWidget>("results");
  QTest::mouseClick(list.viewport(), Qt::LeftButton, {}, list.visualItemRect(list.item(0)).center());
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(image(), first);
  EXPECT_EQ(find<QLineEdit>("strength").text(), "1");
}

TEST_F(Window, FitsHalfOfAFullHdScreenOnEveryPage) {
  open_small();
  click("try-axes");
  static_cast<void>(settle());
  window->resize(950, 500);
  QTest::qWait(1);
  EXPECT_TRUE(find("preview").isVisible() && !find("projections").isVisible());
  for (const char* page : {"page-check", "page-tune", "page-look"}) {
    trigger(page);
    QTest::qWait(1);
    EXPECT_LE(window->minimumSizeHint().width(), 950) << page;
    EXPECT_LE(window->minimumSizeHint().height(), 500) << page;
  }
}

TEST_F(Window, HasHelpADarkThemeAndPanelsThatHide) {
  open_small();
  trigger("dark");
  trigger("show-left");
  EXPECT_FALSE(find("center").isVisible());
  press(Qt::Key_F1, {});
  EXPECT_THAT(find<QDialog>("help-dialog").findChild<QTextBrowser*>()->toPlainText().toStdString(),
              HasSubstr("Try axes"));
  window->close();
  restart();
  EXPECT_LT(window->palette().window().color().lightness(), 100);
  EXPECT_FALSE(find<QAction>("show-left").isChecked());
}

TEST_F(Window, FillsItsFormFromTheSettings) {
  open_small();
  session->settings().enter("support", "square");
  session->settings().enter("regularizer", "smooth");
  EXPECT_EQ(find<QLineEdit>("support").text(), "square");
  EXPECT_EQ(find<QComboBox>("regularizer").currentText(), "Smooth");

  // Each setting has one control. A line offers a file if it takes one, and takes an empty text if it starts
  // empty.
  for (const app::Field& field : app::fields()) {
    EXPECT_EQ(window->findChildren<FieldEditor*>(QString::fromStdString(field.name + "-editor")).size(),
              has_control(field) ? 1 : 0)
        << field.name;
    auto* line = window->findChild<QLineEdit*>(QString::fromStdString(field.name));
    if (line == nullptr) continue;
    EXPECT_TRUE(!line->actions().empty() || !field.takes_file) << field.name;
    if (line->text().isEmpty()) QTest::keyClick(line, Qt::Key_Return);
    EXPECT_TRUE(session->settings().valid()) << field.name;
    for (const char* word : {"auto", "none", "off"}) EXPECT_NE(line->text(), word) << field.name;
  }
}

}  // namespace
}  // namespace resqtomo::gui
