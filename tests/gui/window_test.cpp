#include <gmock/gmock.h>

#include <QCheckBox>
#include <QClipboard>
#include <QComboBox>
#include <QDialog>
#include <QLabel>
#include <QMessageBox>
#include <QMimeData>
#include <QProcess>
#include <QPushButton>
#include <QSlider>
#include <QSpinBox>
#include <QTreeWidget>

#include "driver.hpp"
#include "views/histogram.hpp"

namespace resqtomo::gui {
namespace {

using ::testing::HasSubstr;

class Window : public ::testing::Test, public Driver {
 public:
  static void SetUpTestSuite() { sandbox() = std::make_unique<Sandbox>(); }
  static void TearDownTestSuite() { sandbox().reset(); }

 protected:
  static std::unique_ptr<Sandbox>& sandbox() {
    static std::unique_ptr<Sandbox> one;
    return one;
  }

  [[nodiscard]] QString file(const char* name) const { return folder.filePath(name); }
  [[nodiscard]] std::string text(const char* label) const { return find<QLabel>(label).text().toStdString(); }
  [[nodiscard]] std::size_t iterations() const { return runs().empty() ? 0 : runs().back().size(); }
  [[nodiscard]] std::vector<float> stored(const char* name, Index slice = 0) const {
    return datasets::open_array(file(name).toStdString())->read_frame(slice);
  }

  QString open_small(Index rows = 1) {
    QString path = simulate("small scan.h5", 64, 48, rows);
    session->open(path);
    EXPECT_EQ(settle(), State::ready);
    return path;
  }

  void run_without_end() {
    type("tolerance", "0");
    type("max-iterations", "100000000");
    press(Qt::Key_R);
    ASSERT_TRUE(wait([&] { return snapshots().size() >= 3; }));
  }

  [[nodiscard]] int shell(const QString& command) const {
    return QProcess::execute("sh",
                             {"-c", QString("cd '%1' && PATH='%2':$PATH %3 --quiet")
                                        .arg(folder.path(), QApplication::applicationDirPath(), command)});
  }
};

TEST_F(Window, OpensBoundsRunsIsSteeredStopsAndSaves) {
  QString scan =
      qEnvironmentVariable("RESQTOMO_DATA", RESQTOMO_SOURCE_DIR "/../shared/data") + "/tooth/tooth.h5";
  if (!QFile::exists(scan)) scan = simulate("scan.h5", 256, 90);
  press(Qt::Key_O);
  answer(scan);
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(window->windowTitle().toStdString(), HasSubstr("ResQTomo"));
  EXPECT_TRUE(window->minimumSizeHint().width() <= 1366 && window->minimumSizeHint().height() <= 700);
  EXPECT_LT(std::ranges::min(image()), 0);  // The preview knows no bounds.

  type("upper", "0.007");
  run_without_end();
  const std::vector<Snapshot> seen = snapshots();
  EXPECT_FALSE(std::ranges::equal(seen[0].image.values(), seen[1].image.values()));
  EXPECT_FALSE(std::ranges::equal(seen[1].image.values(), seen[2].image.values()));
  ASSERT_TRUE(wait([&, before = iterations()] { return iterations() > before + 5; }));
  EXPECT_NEAR(std::ranges::max(image()), 0.007, 1e-9);

  auto& histogram = find<Histogram>();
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
  find<QSlider>("strength-slider").setValue(1);
  ASSERT_EQ(settle(), State::solved);
  ASSERT_EQ(runs().size(), 2);
  const auto first_excess = [](const History::Run& run) {
    return run.front().objective - run.back().objective;
  };
  EXPECT_LT(first_excess(runs()[1]), 0.5 * first_excess(runs()[0]));

  const std::vector<float> last = image();
  find<QSlider>("history").setValue(0);
  EXPECT_NE(image(), last);
}

TEST_F(Window, ItsSettingsAndItsCommandLineGiveItsImage) {
  open_small(3);
  find<QSpinBox>("slice").setValue(2);
  type("upper", "0.1");
  ASSERT_EQ(settle(), State::ready);
  QTest::mouseClick(&find("center-right"), Qt::LeftButton);
  find<QComboBox>("tool").setCurrentText("Erase the support");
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
  ASSERT_EQ(settle(), State::ready);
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
  EXPECT_TRUE(image().empty());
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
  for (const auto& [typed, words] : {std::pair{"abc", "finite number"}, std::pair{"-1", "is above"}}) {
    type("upper", typed);
    EXPECT_TRUE(find("upper-error").isVisible());
    EXPECT_THAT(text("upper-error"), HasSubstr(words));
    EXPECT_FALSE(find<QAction>("run").isEnabled());
  }
  type("upper", "");
  EXPECT_TRUE(find<QAction>("run").isEnabled());
  QTest::mouseClick(&find("lower-on"), Qt::LeftButton, {}, {6, 8});
  type("center", "900");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(text("banner"), HasSubstr("outside the columns"));
  EXPECT_THAT(text("banner"), HasSubstr("check \u201CAxis (column)\u201D"));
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
    const bool blue = picture.pixelColor(column, row).blue() > picture.pixelColor(column, row).red();
    EXPECT_EQ(blue, values[i] == 0 && std::hypot(row - 31.5, column - 31.5) <= 32) << i;
    marked += blue ? 1 : 0;
  }
  EXPECT_GT(marked, 0);
  QFile csv(file("history.csv"));
  ASSERT_TRUE(csv.open(QFile::ReadOnly));
  EXPECT_EQ(csv.readAll().count('\n'), iterations() + 1);

  press(Qt::Key_S);
  find<QFileDialog>().setOption(QFileDialog::DontConfirmOverwrite);
  answer(scan);
  static_cast<void>(settle());
  EXPECT_THAT(text("banner"), HasSubstr("never replaced"));
}

TEST_F(Window, WritesARangeOfSlicesAndPagesThroughThem) {
  open_small(5);
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  trigger("write-volume");
  find<QSpinBox>("first").setValue(1);
  find<QSpinBox>("last").setValue(3);
  find<QDialog>("range").accept();
  answer(file("volume.h5"));
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(stored("volume.h5", 1), image());
  find<QSlider>("volume-slider").setValue(2);
  EXPECT_TRUE(
      wait([&] { return std::ranges::equal(viewer().front().frame().values(), stored("volume.h5", 2)); }));
}

TEST_F(Window, AsksBeforeQuittingOnlyWhileAVolumeIsWritten) {
  open_small(2);
  type("tolerance", "0");
  type("max-iterations", "100000000");
  trigger("write-volume");
  find<QDialog>("range").accept();
  answer(file("volume.h5"));
  ASSERT_EQ(session->state(), State::writing_volume);
  QTimer::singleShot(100, [&] { find<QMessageBox>().button(QMessageBox::No)->click(); });
  EXPECT_FALSE(window->close());
  trigger("cancel");
  EXPECT_EQ(settle(), State::ready);
  EXPECT_EQ(QDir(folder.path()).entryList(QDir::Files | QDir::Hidden), QStringList{"small scan.h5"});
  EXPECT_TRUE(window->close());
}

TEST_F(Window, LetsTheUserPickDatasets) {
  open_small();
  const std::vector<float> expected = image();
  type("dataset", "/nothing");
  ASSERT_EQ(settle(), State::ready);
  trigger("datasets");
  static_cast<void>(settle());
  auto& tree = find<QTreeWidget>();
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

TEST_F(Window, ZoomsBothImagesAlikeAndReadsOutValues) {
  QTest::mouseClick(&find("welcome-demo"), Qt::LeftButton);
  ASSERT_EQ(settle(), State::ready);
  find<QCheckBox>("compare").setChecked(true);
  QTest::qWait(10);
  ImageView& view = viewer().image();
  const QPoint middle = view.rect().center();
  QWheelEvent wheel(middle, middle, {}, {0, 360}, {}, {}, Qt::NoScrollPhase, false);
  QApplication::sendEvent(&view, &wheel);
  EXPECT_GT(find<ImageView>("back-projection").look().zoom, 1.9);
  const float white = view.look().window.white;
  drag(view, middle, middle + QPoint(60, 0), Qt::RightButton);
  EXPECT_GT(view.look().window.white, white);
  find<QComboBox>("tool").setCurrentText("Draw a profile");
  drag(view, middle - QPoint(50, 0), middle);
  EXPECT_TRUE(find("profile").isVisible());
  EXPECT_THAT(text("cursor"), HasSubstr("column 12"));
}

TEST_F(Window, FillsItsFormFromTheSettings) {
  open_small();
  session->settings().enter("support", "square");
  session->settings().enter("regularizer", "smooth");
  EXPECT_EQ(find<QLineEdit>("support").text(), "square");
  EXPECT_EQ(find<QComboBox>("regularizer").currentText(), "smooth");

  // Each line offers a file exactly if it takes one, and takes an empty text if it starts empty.
  for (const app::Field& field : app::fields()) {
    auto* line = window->findChild<QLineEdit*>(QString::fromStdString(field.name));
    if (line == nullptr) continue;
    EXPECT_EQ(!line->actions().empty(), field.takes_file) << field.name;
    if (line->text().isEmpty()) QTest::keyClick(line, Qt::Key_Return);
    EXPECT_TRUE(session->settings().valid()) << field.name;
    for (const char* word : {"auto", "none", "off"}) EXPECT_NE(line->text(), word) << field.name;
  }
}

}  // namespace
}  // namespace resqtomo::gui
