// What the window shows of its work, and what can be measured in it.
#include <QCheckBox>
#include <QComboBox>
#include <QJsonArray>
#include <QJsonDocument>
#include <QJsonObject>
#include <QListWidget>
#include <QSlider>
#include <QToolButton>
#include <QTreeWidget>
#include <random>

#include "session/measures.hpp"
#include "views/histogram.hpp"
#include "views/plot.hpp"
#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

TEST_F(Window, ShowsAViewThenAPreviewThenTrialsThenIterates) {
  QStringList seen;
  const SliceRun& slice = session->slice();
  const auto note = [&](const char* what, bool is_there) {
    if (is_there && !seen.contains(what)) seen << what;
  };
  QObject::connect(
      &slice, &SliceRun::opened, window.get(),
      [&] {
        note("view", static_cast<bool>(find<ImageView>("projections").frame()));
        trigger("run");
      },
      Qt::SingleShotConnection);
  QObject::connect(&slice, &SliceRun::previewed, window.get(), [&] { note("preview", true); });
  QObject::connect(&slice, &SliceRun::trials_changed, window.get(),
                   [&] { note("trial", slice.trials().size() == 1); });
  QObject::connect(&slice.history(), &History::changed, window.get(),
                   [&] { note("iterate", iterations() > 0); });
  session->open(simulate("scan.h5", 64, 48));
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(seen, QStringList({"view", "preview", "trial", "iterate"}));
  EXPECT_THAT(find("phase").parentWidget()->toolTip().toStdString(), HasSubstr("Choosing the prior"));
  EXPECT_LE(runs().back().back().over_goal, 1);
}

TEST_F(Window, PausesAndStopsBeforeTheFirstIterate) {
  const Phases& phases = session->slice().phases();
  const QString scan = simulate("scan.h5", 192, 150);
  const auto pauses_in = [&](const std::string& phase) {
    const QObject while_trying;
    QObject::connect(&phases, &Phases::changed, &while_trying, [&] {
      if (phases.present() && phases.present()->name == phase.c_str() && !phases.is_paused())
        trigger("pause");
    });
    session->open_scan(scan);
    if (phase != "Checking the scan") trigger("run");
    wait([&] { return phases.is_paused() || !session->slice().is_busy(); });
    QTest::qWait(300);
    return phases.is_paused() && iterations() == 0;
  };
  for (const char* phase : {"Checking the scan", "Choosing the prior"}) {
    // On a busy machine the work may be over before the window hears of its phase.
    ASSERT_TRUE(pauses_in(phase) || pauses_in(phase) || pauses_in(phase));
    EXPECT_THAT(text("phase"), HasSubstr("paused"));
    EXPECT_FALSE(session->slice().idle());
    trigger("stop");
    EXPECT_EQ(session->state(), State::ready);
    EXPECT_EQ(settle(), State::ready);
  }
  trigger("run");
  EXPECT_EQ(settle(), State::solved);
}

TEST_F(Window, ShowsWhatACorrectionTookAway) {
  ASSERT_EQ(shell("resqtomo simulate -o striped.h5 --size 96 --views 90 --rows 1 --stripes 0.02"), 0);
  session->open(file("striped.h5"));
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(find<QComboBox>("rings").currentText().toStdString(),
              ::testing::MatchesRegex("Auto: [0-9.]+% of the beam"));
  EXPECT_EQ(find<QComboBox>("align").currentText(), "Auto: not needed");
  const std::vector<float> corrected = image();
  trigger("page-tune");
  viewer().setCurrentIndex(2);
  static_cast<void>(settle());
  EXPECT_EQ(find<QTreeWidget>("effects").currentItem()->text(0), "Rings");
  const Frame before = find<ImageView>("image-before").frame();
  EXPECT_TRUE(std::ranges::equal(find<ImageView>("image-after").frame().values(), corrected));
  EXPECT_EQ(find<ImageView>("image-change").frame().at(40, 30), before.at(40, 30) - corrected[30 * 96 + 40]);

  session->settings().enter("rings", "off");
  static_cast<void>(settle());
  const auto all = statistics_in(difference(before, viewer().image().frame()), {0, 0, 96, 96});
  EXPECT_LT(all.deviation,
            0.1 * statistics_in(difference(before, {corrected, 96}), {0, 0, 96, 96}).deviation);
}

TEST_F(Window, GivesEachRegionTheErrorBarOfTheCommand) {
  open_small();
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  click("draw-region");
  drag_in(viewer().image(), {30.5, 20.5}, {37.5, 27.5});
  drag_in(viewer().image(), {20.5, 30.5}, {23.5, 35.5});
  static_cast<void>(settle());
  ASSERT_EQ(shell("resqtomo assess 'small scan.h5' --region 30:38,20:28 --region 20:24,30:36 --report r.json "
                  ">/dev/null"),
            0);
  QFile report(file("r.json"));
  ASSERT_TRUE(report.open(QFile::ReadOnly));
  const QJsonArray regions = QJsonDocument::fromJson(report.readAll())["regions"].toArray();
  for (const int i : {0, 1}) {
    EXPECT_THAT(
        find<QListWidget>("regions").item(i)->text().toStdString(),
        HasSubstr(with_error(regions[i]["mean"].toDouble(), regions[i]["sd"].toDouble()).toStdString()));
  }
  click("assess");
  static_cast<void>(settle());
  EXPECT_TRUE(find("sheet-dialog").isVisible());
}

TEST_F(Window, ARegionStaysOnItsPartOfTheSample) {
  open_small();
  const QRect drawn(36, 14, 8, 8);
  click("image-region");
  drag_in(viewer().image(), {36.5, 14.5}, {43.5, 21.5});
  const auto mean = [&] {
    return statistics_in(viewer().image().frame(), session->regions().all().at(0)).mean;
  };
  const double before = mean();
  for (const auto& [setting, value] : {std::pair{"rotate", "90"}, {"size", "48"}}) {
    type(setting, value);
    ASSERT_EQ(settle(), State::ready);
    EXPECT_NEAR(mean(), before, 0.01 * before) << setting;
  }
  EXPECT_THAT(session->regions().all(), ::testing::ElementsAre(QRect(6, 12, 8, 8)));
  EXPECT_TRUE(viewer().image().region().isNull());
  type("size", "16");
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(session->regions().all(), ::testing::IsEmpty());
  for (int edit = 0; edit < 3; ++edit) session->edits().undo();
  ASSERT_EQ(settle(), State::ready);
  EXPECT_THAT(session->regions().all(), ::testing::ElementsAre(drawn));
}

TEST_F(Window, WritesADrawnRegionTurnedAndInEightBits) {
  open_small(2);
  trigger("page-tune");
  QTest::qWait(10);
  click("image-level");
  drag_in(viewer().image(), {10, 40}, {50, 30});
  EXPECT_NEAR(session->settings().values().rotate_degrees, -14, 0.3);
  static_cast<void>(settle());
  click("image-region");
  drag_in(viewer().image(), {20.5, 10.5}, {39.5, 49.5});
  trigger("region-roi");
  static_cast<void>(settle());
  trigger("write-volume");
  find<QComboBox>("bit-depth").setCurrentIndex(2);
  QTest::qWait(10);
  auto& histogram = find<Histogram>("range-histogram");
  drag(histogram, {histogram.width() - 10, 30}, {histogram.width() / 2, 30});
  const double high = find<QLineEdit>("range-high").text().toDouble();
  type("output", file("volume.tif"));
  static_cast<void>(settle());
  EXPECT_EQ(datasets::open_array(file("volume.tif").toStdString())->shape(), (datasets::Shape{2, 40, 20}));
  EXPECT_NEAR(std::ranges::max(stored("volume.tif")), high, 1e-4 * high);
  EXPECT_THAT(text("queue-news"), HasSubstr("clip"));
}

TEST_F(Window, SlidesThroughTheFramesOfASeriesAndOfItsVolume) {
  ASSERT_EQ(shell("resqtomo simulate -o series.h5 --size 48 --views 120 --rows 2 --angles 0:540"), 0);
  session->open(file("series.h5"));
  static_cast<void>(settle());
  EXPECT_FALSE(find("member").isVisible());
  click("doubts-0");
  session->settings().enter("across-frames", "off");
  static_cast<void>(settle());
  find<QSlider>("member").setValue(2);
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  click("next-volume");
  type("output", file("volume.h5"));
  static_cast<void>(settle());
  EXPECT_FALSE(std::ranges::equal(find<ImageView>("volume").frame().values(), image()));
  find<QSlider>("volume-member").setValue(2);
  find<QSlider>("volume-slider").setValue(1);
  static_cast<void>(settle());
  EXPECT_TRUE(std::ranges::equal(find<ImageView>("volume").frame().values(), image()));
}

TEST_F(Window, TreatsOtherScansAlikeAndStitches) {
  open_small(2);
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  ASSERT_EQ(shell("resqtomo simulate -o dim.h5 --size 64 --views 48 --rows 2 --photons 300"), 0);
  const auto queue = [&](const char* action, const QString& scan, const QString& output) {
    trigger(action);
    click("add-scans");
    answer(scan);
    find<QLineEdit>("scans-output").setText(output);
    click("start-scans");
    static_cast<void>(settle());
  };
  queue("alike", file("dim.h5"), folder.path());
  ASSERT_EQ(shell("resqtomo reconstruct 'small scan.h5' -o first.h5"), 0);
  ASSERT_EQ(shell("resqtomo reconstruct dim.h5 -o command.h5 --like first.h5"), 0);
  EXPECT_EQ(stored("dim-volume.h5"), stored("command.h5"));

  ASSERT_EQ(shell("resqtomo simulate -o tall.h5 --phantom textured --size 48 --views 40 --rows 36"), 0);
  const datasets::Scan tall = datasets::open_scan(file("tall.h5").toStdString());
  for (const auto& [name, first] : {std::pair{"top.h5", 0}, {"bottom.h5", 12}}) {
    datasets::Scan part = tall;
    for (datasets::Stack* stack : {&part.views, &part.flats, &part.darks}) {
      const Index frames = (*stack)->shape().frames;
      *stack = datasets::stack_in_memory({frames, 24, 48}, (*stack)->read({0, frames}, {first, 24}));
    }
    datasets::write_scan(file(name).toStdString(), true, part);
  }
  session->open(file("top.h5"));
  static_cast<void>(settle());
  queue("stitch", file("bottom.h5"), file("stitched.h5"));
  ASSERT_TRUE(session->browser().volume());
  EXPECT_EQ(session->browser().volume()->slices->shape().frames, 36);
}

TEST_F(Window, MeasuresInAVolume) {
  open_small(5);
  type("pixel-size", "2");
  static_cast<void>(settle());
  trigger("write-volume");
  type("output", file("volume.h5"));
  static_cast<void>(settle());
  auto& slice = find<ImageView>("volume");
  QTest::mouseClick(&find<QToolButton>("volume-profile"), Qt::LeftButton);
  drag_in(slice, {10, 10}, {40, 50});
  EXPECT_THAT(find<Plot>("volume-line").chart()->title().toStdString(),
              ::testing::MatchesRegex("A line of (99.*|100) \u00B5m"));
  EXPECT_TRUE(wait([&] { return find("volume-progress").isVisible(); }));

  find<QCheckBox>("maximum-projection").setChecked(true);
  static_cast<void>(settle());
  float greatest = 0;
  for (Index i = 0; i < 5; ++i) greatest = std::max(greatest, stored("volume.h5", i)[25 * 64 + 30]);
  EXPECT_EQ(slice.frame().at(30, 25), greatest);
  const std::vector<float> first = stored("volume.h5");
  EXPECT_EQ(find<ImageView>("volume-at-column").frame().at(0, 25),
            std::ranges::max(std::span(first).subspan(Index{25} * 64, 64)));
}

TEST_F(Window, EscapePutsARegionAwayAndStopsNoVolume) {
  open_small(2);
  type("tolerance", "0");
  type("max-iterations", "100000000");
  ASSERT_EQ(settle(), State::ready);
  trigger("write-volume");
  type("output", file("volume.h5"));
  press(Qt::Key_Escape, {});
  EXPECT_EQ(session->queue().entries().front().stage, VolumeQueue::Stage::running);
  trigger("stop");
  static_cast<void>(settle());
  trigger("page-tune");
  QTest::qWait(10);
  click("image-region");
  drag_in(viewer().image(), {30.5, 20.5}, {37.5, 27.5});
  press(Qt::Key_Escape, {});
  EXPECT_TRUE(viewer().image().region().isNull());
}

TEST(BusiestPlace, FindsATubeAroundAnEmptyNoisyMiddle) {
  constexpr int kSize = 512;
  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 1);
  std::vector<float> values;
  for (int i = 0; i < kSize * kSize; ++i) {
    const auto [y, x] = std::div(i, kSize);
    values.push_back(noise(random) + (std::abs(std::hypot(x - 256, y - 256) - 210) < 8 ? 1.0F : 0.0F));
  }
  const QPointF place = busiest_place({values, kSize}, 0.125) - QPointF(0.5, 0.5);
  EXPECT_NEAR(std::hypot(place.x(), place.y()), 0.41, 0.06);
}

}  // namespace
}  // namespace resqtomo::gui
