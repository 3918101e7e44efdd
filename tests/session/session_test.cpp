// A whole session on simulated scans, with no widgets and no screen.
#include "session/session.hpp"

#include <gmock/gmock.h>

#include <QCoreApplication>
#include <QTest>

#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::gui {
namespace {

using ::testing::HasSubstr;

constexpr Index kColumns = 48;
constexpr Index kRows = 4;
constexpr int kPatienceMs = 120'000;  // Enough under a sanitizer.

/// An event loop, and a folder that also takes the place of the user's own settings and files.
class Surroundings {
 public:
  Surroundings() {
    for (const char* name : {"XDG_CONFIG_HOME", "XDG_DATA_HOME"}) qputenv(name, folder.path().toUtf8());
    QCoreApplication::setOrganizationName("ResQTomo");
  }

  QTemporaryDir folder;

 private:
  int argc_ = 1;
  std::string name_ = "test";
  std::array<char*, 2> argv_{name_.data(), nullptr};
  QCoreApplication application_{argc_, argv_.data()};
};

class OpenSession : public ::testing::Test, public Surroundings {
 protected:
  void SetUp() override {
    const datasets::Simulation simulation{
        .columns = kColumns, .rows = kRows, .angles_radians = projectors::even_angles(36)};
    datasets::write_scan(file("scan.h5").toStdString(), true, datasets::simulate(simulation).scan);
    session.open(file("scan.h5"));
    ASSERT_EQ(session.state(), State::previewing);
    ASSERT_EQ(settle(), State::ready);
  }

  /// Waits until the background is done. The news of one job may start another, so it takes several rounds.
  State settle() {
    for (int round = 0; round < 3; ++round) {
      EXPECT_TRUE(QTest::qWaitFor([&] { return session.idle(); }, kPatienceMs));
      QTest::qWait(1);
    }
    return session.state();
  }

  State enter(const std::string& name, const QString& text) {
    session.settings().enter(name, text);
    return settle();
  }

  void solve() {
    slice.run();
    ASSERT_EQ(settle(), State::solved);
  }

  void never_converge() {
    enter("tolerance", "0");
    enter("max-iterations", "100000000");
  }

  void run_without_end() {
    never_converge();
    slice.run();
    ASSERT_TRUE(QTest::qWaitFor([&] { return slice.iterates().snapshots().size() >= 2; }, kPatienceMs));
  }

  [[nodiscard]] QString file(const char* name) const { return folder.filePath(name); }
  [[nodiscard]] std::string error() { return session.notices().error().message.toStdString(); }
  [[nodiscard]] std::vector<float> image() const {
    const Frame frame = slice.shown_image();
    return {frame.values().begin(), frame.values().end()};
  }
  [[nodiscard]] std::vector<float> stored(const char* name, Index index = 0) const {
    return datasets::open_array(file(name).toStdString())->read_frame(index);
  }
  [[nodiscard]] app::Settings stored_settings(const char* name) const {
    app::Settings settings;
    app::load_settings(settings, file(name).toStdString());
    return settings;
  }

  Session session;
  SliceRun& slice = session.slice();
};

/// Frames are shared and never changed, so one that was made again lies elsewhere.
bool same_frame(const Frame& a, const Frame& b) { return a.values().data() == b.values().data(); }

QImage upper_half_mask() {
  QImage mask(kColumns, kColumns, QImage::Format_ARGB32_Premultiplied);
  mask.fill(0U);
  std::fill_n(reinterpret_cast<QRgb*>(mask.bits()), kColumns * kColumns / 2, qRgb(0, 0, 0));
  return mask;
}

TEST(EmptySession, AllowsOnlyOpening) {
  const Surroundings surroundings;
  Session session;
  session.settings().enter("upper", "1");
  session.cancel();
  session.stop_work();
  EXPECT_EQ(session.state(), State::empty);
  EXPECT_TRUE(session.can_open());
  EXPECT_FALSE(session.can_edit() || session.can_run() || session.can_cancel() || session.can_save_image());
}

TEST_F(OpenSession, PreviewsTheMiddleRowAndRemembersTheScan) {
  EXPECT_EQ(slice.preview()->row, kRows / 2);
  EXPECT_EQ(image().size(), kColumns * kColumns);
  EXPECT_TRUE(session.can_run());
  EXPECT_EQ(ScanFile::recent().value(0), file("scan.h5"));
}

TEST_F(OpenSession, RedoesOnlyTheStagesThatAChangeMakesStale) {
  struct Case {
    const char* name;
    const char* text;
    bool reads;
    bool back_projects;
  };
  for (const Case& each :
       {Case{"upper", "1", false, false}, Case{"strength", "2", false, false},
        Case{"tolerance", "0.1", false, false}, Case{"filter", "hann", false, true},
        Case{"center", "24", false, true}, Case{"tilt", "1", true, true}, Case{"size", "40", false, true},
        Case{"rings", "on", true, true}, Case{"crop", "2:46", true, true}}) {
    const Preview before = *slice.preview();
    ASSERT_EQ(enter(each.name, each.text), State::ready);
    ASSERT_EQ(error(), "") << each.name;
    EXPECT_EQ(slice.preview()->input != before.input, each.reads) << each.name;
    EXPECT_EQ(!same_frame(slice.preview()->sinogram, before.sinogram), each.reads) << each.name;
    EXPECT_EQ(!same_frame(slice.preview()->back_projection, before.back_projection), each.back_projects)
        << each.name;
  }
}

TEST_F(OpenSession, ContinuesAfterAChangeOfTheProblemAndStartsOverAfterAnyOther) {
  solve();
  for (const auto& [name, text] : {std::pair{"lower", "none"},
                                   {"upper", "1"},
                                   {"strength", "2"},
                                   {"regularizer", "smooth"},
                                   {"weight", "1"},
                                   {"support", "square"},
                                   {"tolerance", "0.1"},
                                   {"max-iterations", "9"}}) {
    EXPECT_EQ(enter(name, text), State::solved) << name;
  }
  for (const auto& [name, text] : {std::pair{"method", "lagrangian"},
                                   {"projector", "joseph"},
                                   {"filter", "hann"},
                                   {"center", "24"},
                                   {"widen", "off"},
                                   {"weighting", "off"},
                                   {"rings", "on"}}) {
    solve();
    EXPECT_EQ(enter(name, text), State::ready) << name;
    EXPECT_FALSE(slice.summary()) << name;
  }
  solve();
  slice.select_row(0);
  EXPECT_EQ(settle(), State::ready);
  EXPECT_EQ(slice.preview()->row, 0);
}

TEST_F(OpenSession, KeepsTheIterateOnStopAndNothingOnCancel) {
  const std::vector<float> preview = image();
  run_without_end();
  slice.toggle_pause();
  EXPECT_EQ(session.state(), State::paused);
  session.cancel();
  ASSERT_EQ(settle(), State::ready);
  EXPECT_EQ(image(), preview);
  EXPECT_TRUE(slice.history().runs().back().empty());

  run_without_end();
  slice.toggle_pause();
  slice.stop();
  ASSERT_EQ(settle(), State::solved);
  EXPECT_NE(image(), preview);
  EXPECT_THAT(session.notices().status().toStdString(), HasSubstr("Stopped"));
}

TEST_F(OpenSession, RecoversFromASettingThatDoesNotFitTheScan) {
  solve();
  ASSERT_EQ(enter("center", "900"), State::ready);
  EXPECT_THAT(error(), HasSubstr("outside the columns"));
  EXPECT_TRUE(image().empty());
  EXPECT_FALSE(session.can_run() || session.can_save_image());
  ASSERT_EQ(enter("center", "auto"), State::ready);
  EXPECT_EQ(error(), "");
  EXPECT_TRUE(session.can_run());
}

TEST_F(OpenSession, ListsTheDatasetsOnlyIfOpeningFailsForWantOfOne) {
  int lists = 0;
  QObject::connect(&session.scan(), &ScanFile::datasets_listed, [&] { ++lists; });
  enter("dataset", "/nothing");
  EXPECT_EQ(session.notices().error().setting, "dataset");
  EXPECT_EQ(lists, 0);  // The user typed it, and can correct it there.

  session.use_datasets(session.settings().values().request);
  settle();
  EXPECT_EQ(lists, 1);

  session.open(file("missing --dataset: scan.h5"));
  settle();
  EXPECT_NE(error(), "");
  EXPECT_EQ(lists, 1);
}

TEST_F(OpenSession, SavesWhatIsShownWithTheMethodThatMadeIt) {
  session.saver().save_slice(file("preview.h5"));
  settle();
  EXPECT_EQ(stored("preview.h5"), image());
  EXPECT_EQ(stored_settings("preview.h5").method, app::Method::fbp);
  solve();
  session.saver().save_slice(file("result.h5"));
  session.saver().save_slice(file("scan.h5"));
  settle();
  EXPECT_EQ(stored("result.h5"), image());
  EXPECT_NE(stored_settings("result.h5").method, app::Method::fbp);
  EXPECT_THAT(error(), HasSubstr("never replaced"));
}

TEST_F(OpenSession, SolvesInsideAPaintedSupportAndSavesItBesideTheSettings) {
  session.support().paint(upper_half_mask());
  ASSERT_EQ(settle(), State::ready);
  solve();
  const std::vector<float> painted = image();
  EXPECT_GT(std::ranges::max(painted), 0);
  EXPECT_THAT(std::span(painted).subspan(painted.size() / 2), ::testing::Each(0));

  session.saver().save_settings(file("run.toml"));
  settle();
  session.load_settings(file("run.toml"));
  ASSERT_EQ(settle(), State::ready);
  EXPECT_FALSE(session.support().used_by(session.settings().values()));
  solve();
  EXPECT_EQ(image(), painted);
}

TEST_F(OpenSession, DropsAPaintingThatIsReplacedBeforeItIsWritten) {
  session.support().paint(upper_half_mask());
  enter("support", "square");
  EXPECT_EQ(session.settings().values().support, "square");
}

TEST_F(OpenSession, KeepsItsResultIfSettingsCannotBeLoaded) {
  solve();
  session.load_settings(file("missing.toml"));
  EXPECT_EQ(settle(), State::solved);
  EXPECT_THAT(error(), HasSubstr("missing.toml"));
}

TEST_F(OpenSession, WritesARangeThatMatchesTheTunedSlice) {
  enter("strength", "2");
  solve();
  Index frames = 0;
  QObject::connect(&session.volume(), &VolumeRun::written,
                   [&](const datasets::Stack& volume) { frames = volume->shape().frames; });
  session.write_volume(file("volume.h5"), {1, 2});
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(frames, 2);
  EXPECT_EQ(stored("volume.h5", 1), image());
}

TEST_F(OpenSession, KeepsItsResultIfAVolumeFails) {
  solve();
  session.write_volume(file("missing/volume.h5"), {0, kRows});
  EXPECT_EQ(settle(), State::solved);
  EXPECT_NE(error(), "");
  EXPECT_TRUE(session.can_run());
}

TEST_F(OpenSession, OpensNothingElseWhileAVolumeIsWritten) {
  run_without_end();
  session.write_volume(file("volume.h5"), {0, kRows});
  ASSERT_EQ(session.state(), State::writing_volume);
  session.open(file("other.h5"));
  EXPECT_EQ(session.scan().path(), file("scan.h5"));
  EXPECT_FALSE(session.can_edit() || session.can_run());
  session.cancel();
  EXPECT_EQ(settle(), State::ready);
  EXPECT_FALSE(QFile::exists(file("volume.h5")));
}

}  // namespace
}  // namespace resqtomo::gui
