// Opening, tuning and saving one slice.
#include "open_session.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "session/findings.hpp"

namespace resqtomo::gui {
namespace {

/// Frames are shared and never changed, so one that was made again lies elsewhere.
bool same_frame(const Frame& a, const Frame& b) { return a.values().data() == b.values().data(); }

TEST(EmptySession, AllowsOnlyOpening) {
  const Surroundings surroundings;
  Session session;
  session.settings().enter("upper", "1");
  session.stop_work();
  EXPECT_EQ(session.state(), State::empty);
  EXPECT_FALSE(session.can_edit() || session.can_run() || session.can_save_image());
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
        Case{"center", "24", false, true}, Case{"tilt", "1", false, true}, Case{"size", "40", false, true},
        Case{"rings", "off", false, true}, Case{"crop", "2:46", true, true}}) {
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
  slice.cancel();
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
  ASSERT_EQ(enter("center", "auto"), State::solved);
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
  EXPECT_THAT(error(), HasSubstr("missing --dataset"));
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
  settle();
  const QFileInfo copy(QString::fromStdString(session.settings().values().support));
  EXPECT_EQ(copy.dir(), QFileInfo(file("run.toml")).dir()) << "The temporary file ends with the window.";
  EXPECT_TRUE(session.support().used_by(session.settings().values())) << "It can be painted on again.";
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

TEST_F(OpenSession, FindsTheAxisAgainWhenTheTiltAndTheAxisAreCleared) {
  const std::vector<float> first = image();
  const QString found = finding(*slice.preview(), "tilt").value;
  enter("tilt", "10");
  enter("center", "25");
  EXPECT_EQ(finding(*slice.preview(), "tilt").source, Source::stated);
  enter("tilt", "auto");
  enter("center", "auto");
  EXPECT_EQ(finding(*slice.preview(), "tilt").value, found);
  EXPECT_EQ(image(), first);
}

TEST_F(OpenSession, KeepsTheDirectionThatWasFoundWhenTheAxisIsStated) {
  datasets::Scan scan =
      datasets::simulate({.columns = 64, .rows = 48, .angles_radians = projectors::even_angles(60)}).scan;
  for (datasets::Stack* stack : {&scan.views, &scan.flats, &scan.darks}) *stack = transpose_frames(*stack);
  open_simulated("turned.h5", scan);
  ASSERT_EQ(finding(*slice.preview(), "order").value, "horizontal");
  enter("center", "31.75");
  solve();
  EXPECT_EQ(session.settings().values().request.order, "theta:x:y");
  const Index row = slice.preview()->row;
  write_volume("volume.h5", {row, 1});
  EXPECT_EQ(stored("volume.h5"), image());
}

TEST_F(OpenSession, SaysWhatWasReadAndWhatWasGuessed) {
  EXPECT_EQ(finding(*slice.preview(), "angles").source, Source::read);
  EXPECT_EQ(finding(*slice.preview(), "angles").value, "0\u00B0 to 175\u00B0");
  EXPECT_EQ(finding(*slice.preview(), "center").source, Source::guessed);
  EXPECT_NEAR(finding(*slice.preview(), "center").value.toDouble(), 23.5, 0.2);
  enter("flats", "none");
  EXPECT_EQ(finding(*slice.preview(), "flats").source, Source::stated);
  EXPECT_THAT(finding(*slice.preview(), "flats").reasons.join(' ').toStdString(), HasSubstr("open beam"));
}

TEST_F(OpenSession, DoubtsAWrongSettingAndOffersItsCure) {
  open_simulated(
      "wide.h5",
      datasets::simulate({.columns = 128, .rows = 1, .angles_radians = projectors::even_angles(90)}).scan);
  for (const auto& [name, wrong] : {std::pair{"center", "72"}, {"angles", "0:360"}, {"upper", "0.002"}}) {
    ASSERT_TRUE(slice.doubts().empty()) << name;
    enter(name, wrong);
    if (std::string(name) == "upper") solve();
    const std::vector<app::Cure> cures = slice.doubts().cures();
    ASSERT_FALSE(cures.empty()) << name;
    EXPECT_EQ(cures.front().setting, name);
    session.apply(cures.front());
    settle();
  }
  EXPECT_TRUE(slice.doubts().empty());
}

TEST_F(OpenSession, DropsItsDoubtOnceNegativeValuesAreAllowed) {
  datasets::Scan scan =
      datasets::simulate({.columns = 96, .rows = 1, .angles_radians = projectors::even_angles(90)}).scan;
  std::vector<float> views;
  for (const double angle : scan.angles_radians) {
    const auto blob = [&](int column, double x) {
      return std::exp(-std::pow((column - 47.5 - x * std::cos(angle)) / 6, 2));
    };
    for (int column = 0; column < 96; ++column)
      views.push_back(static_cast<float>(blob(column, 20) - 0.8 * blob(column, -20)));
  }
  scan.views = datasets::stack_in_memory(scan.views->shape(), views);
  scan.flats = scan.darks = nullptr;
  open_simulated("difference.h5", scan);
  enter("kind", "attenuation");
  enter("lower", "0");
  solve();
  ASSERT_THAT(slice.doubts().cures(), ::testing::Contains(::testing::Field(&app::Cure::setting, "lower")));
  EXPECT_LT(std::ranges::min(slice.iterates().shown()->unexplained.values()), 0);
  enter("lower", "auto");
  EXPECT_LT(std::ranges::min(image()), 0);
  EXPECT_THAT(slice.doubts().cures(), ::testing::IsEmpty());
}

TEST_F(OpenSession, OffersTheSeriesOfOneFileAndSeeksPatternsBesideIt) {
  const datasets::Scan scan = datasets::open_scan(file("scan.h5").toStdString());
  QDir(folder.path()).mkdir("tiffs");
  const auto write_frames = [&](const char* prefix, const datasets::Stack& stack) {
    for (Index i = 0; i < stack->shape().frames; ++i) {
      const auto writer = datasets::create_volume(file("tiffs/%1_%2.tif").arg(prefix).arg(i).toStdString(),
                                                  {{1, kRows, kColumns}, "counts"}, true);
      writer->append(stack->read_frame(i));
      writer->finish({});
    }
  };
  write_frames("view", scan.views);
  write_frames("beam", datasets::select_frames(scan.flats, {0, 0}));
  datasets::FoundSeries offered;
  QObject::connect(&session, &Session::series_found,
                   [&](const QString&, const datasets::FoundSeries& series) { offered = series; });
  for (const char* name : {"tiffs/view_7.tif", "tiffs/beam_1.tif"}) {
    offered = {};
    session.open(file(name));
    settle();
    EXPECT_EQ(offered.path, file("tiffs").toStdString());
    EXPECT_EQ(offered.files, 36);
    EXPECT_EQ(session.scan().path(), file("scan.h5"));
  }
  session.open(file("tiffs"));
  settle();
  enter("flats", "beam_*.tif");
  EXPECT_EQ(error(), "");
  EXPECT_EQ(finding(*slice.preview(), "flats").value, "2 frames");
}

TEST_F(OpenSession, KeepsTheSettingsForTheNextScanOnlyIfAsked) {
  for (const bool keeps : {true, false}) {
    enter("strength", "2");
    enter("center", "24");
    session.set_keeps_settings(keeps);
    session.open(file("scan.h5"));
    settle();
    EXPECT_EQ(session.settings().values().strength, keeps ? 2 : 1);
    EXPECT_FALSE(session.settings().values().center.given());
    EXPECT_FALSE(session.edits().can_undo());
  }
}

}  // namespace
}  // namespace resqtomo::gui
