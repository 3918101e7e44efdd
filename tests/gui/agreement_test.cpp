// What the panels show is what the run used.
#include <QComboBox>
#include <QListWidget>
#include <QSpinBox>
#include <random>

#include "views/figure.hpp"
#include "window_fixture.hpp"

namespace resqtomo::gui {
namespace {

double relative_difference(const std::vector<float>& a, const std::vector<float>& b) {
  double change = 0;
  double size = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    change += std::pow(a[i] - b.at(i), 2);
    size += std::pow(b[i], 2);
  }
  return std::sqrt(change / size);
}

TEST_F(Window, RunsWithWhatIsTypedEvenWithoutEnter) {
  open_small();
  trigger("page-tune");
  start_typing("upper", "0.02");
  trigger("run");
  ASSERT_EQ(settle(), State::solved);
  EXPECT_FLOAT_EQ(std::ranges::max(image()), 0.02F);

  start_typing("upper", "abc");
  trigger("run");
  EXPECT_FALSE(session->slice().is_busy());
  type("upper", "0.03");
  static_cast<void>(settle());
  trigger("page-check");
  start_typing("center", "31.25");
  trigger("write-volume");
  ASSERT_TRUE(wait([&] { return window->findChild<QDialog*>("volume-dialog") != nullptr; }));
  EXPECT_EQ(session->slice().preview()->plan.axis.center, 31.25);
}

TEST_F(Window, UndoInALineTakesBackTheValueOnceItIsEntered) {
  open_small();
  trigger("page-tune");
  auto& line = find<QLineEdit>("strength");
  start_typing("strength", "4");
  QTest::keyClick(&line, Qt::Key_Return);
  QTest::keyClick(&line, Qt::Key_Z, Qt::ControlModifier);
  EXPECT_EQ(line.text(), "1");
  EXPECT_EQ(session->settings().values().strength, 1);
}

TEST_F(Window, ConvertsTheBoundsWithTheUnitsAndDoesNotTuneAgain) {
  open_small();
  type("upper", "0.02");
  session->settings().enter("units", "mm");
  EXPECT_THAT(text("banner"), HasSubstr("Pixel size"));
  click("banner-close");
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  std::vector<float> expected = image();
  for (float& value : expected) value *= 500;

  type("pixel-size", "2");
  session->settings().enter("units", "mm");
  EXPECT_EQ(find<QLineEdit>("upper").text(), "10");
  press(Qt::Key_R);
  ASSERT_EQ(settle(), State::solved);
  EXPECT_LT(relative_difference(image(), expected), 1e-3);
  for (const Phases::Phase& phase : session->slice().phases().ended())
    EXPECT_THAT(phase.name.toStdString(),
                ::testing::Not(::testing::AnyOf(HasSubstr("prior"), HasSubstr("Checking"))));
}

TEST_F(Window, NamesItsResultsForGoodAndMarksDifferentSlices) {
  open_small(3);
  type("strength", "2");
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  type("upper", "0.5");
  ASSERT_EQ(settle(), State::solved);
  EXPECT_EQ(find<QListWidget>("results").item(0)->text(), "1: Strength 2");
  click("compare");
  EXPECT_FALSE(find("compare-mismatch").isVisible());
  find<QComboBox>("choice-a").setCurrentIndex(0);
  find<QSpinBox>("slice").setValue(0);
  static_cast<void>(settle());
  EXPECT_TRUE(find("compare-mismatch").isVisible());
  EXPECT_THAT(text("compare-mismatch"), HasSubstr("A is slice 0, and B is slice 1"));
}

TEST_F(Window, SaysWhenARunDoesNotConvergeOrABoundHoldsTheObject) {
  open_small(2);
  type("max-iterations", "1");
  session->settings().enter("regularizer", "tv");
  click("next-tune");
  ASSERT_EQ(settle(), State::solved);
  EXPECT_THAT(text("doubts"), HasSubstr("did not converge"));
  type("max-iterations", "300");
  type("upper", "0.02");
  ASSERT_EQ(settle(), State::solved);
  EXPECT_THAT(text("doubts"), HasSubstr("rests on the upper bound"));
  trigger("write-volume");
  type("output", file("volume.h5"));
  static_cast<void>(settle());
  EXPECT_THAT(text("queue-news"), HasSubstr("rests on the upper bound"));
}

TEST_F(Window, SavesThePartOfAPictureThatIsInSight) {
  open_small();
  trigger("page-tune");
  QTest::qWait(10);
  viewer().image().viewport().set(4, {0.25, 0.5});
  const Figure figure = viewer().image().figure();
  EXPECT_LT(figure.part.width(), 32);
  EXPECT_NEAR(figure.part.center().x(), 16, 1.5);
  const QImage picture = draw_figures({figure});
  const int factor = picture.width() / figure.part.width();
  const QImage whole = render(figure.frame, figure.shading, {64, 64});
  for (const QPoint place : {QPoint(3, 2), QPoint(12, 7)})
    EXPECT_EQ(picture.pixel(factor * place + QPoint(1, 1)), whole.pixel(figure.part.topLeft() + place));
}

class RandomSteps : public Window, public ::testing::WithParamInterface<unsigned> {
 protected:
  /// Read from the widgets alone.
  [[nodiscard]] QString flags_on_screen() const {
    QString flags = QString("--slices %1").arg(find<QSpinBox>("slice").value());
    for (const char* name : {"strength", "upper", "center", "tilt", "rotate"}) {
      if (const QString typed = find<QLineEdit>(name).text(); !typed.isEmpty())
        flags += QString(" --%1=%2").arg(name, typed);
    }
    for (const char* name : {"regularizer", "rings"})
      flags += QString(" --%1 %2").arg(name, find<QComboBox>(name).currentData().toString());
    return flags;
  }

  [[nodiscard]] app::Settings settings_on_screen() const {
    app::Settings settings;
    const QStringList words = flags_on_screen().replace('=', ' ').split(' ');
    for (qsizetype i = 2; i < words.size(); i += 2)
      app::field(words[i].mid(2).toStdString()).set(settings, words[i + 1].toStdString());
    return settings;
  }

  void edit(bool enters) {
    const std::array<std::pair<const char*, std::array<const char*, 2>>, 4> values{
        {{"strength", {"0.5", "3"}},
         {"upper", {"0.04", "0.08"}},
         {"center", {"31.25", "31.75"}},
         {"rotate", {"20", "-45"}}}};
    const auto& [name, texts] = values.at(random_() % values.size());
    if (!enters && find(name).isVisible()) {
      start_typing(name, texts.at(random_() % 2));
      trigger("run");
    } else {
      type(name, texts.at(random_() % 2));
    }
  }

  void take_step() {
    auto& results = find<QListWidget>("results");
    switch (random_() % 10) {
      case 0:
      case 1:
        return edit(random_() % 2 == 0);
      case 2:
        find("strength").setFocus();
        return QTest::keyClick(&find("strength"), Qt::Key_Z, Qt::ControlModifier);
      case 3:
        return trigger("redo");
      case 4:
        return trigger("stop");
      case 5:
        return find<QSpinBox>("slice").setValue(static_cast<int>(random_() % 3));
      case 6:
        return QTest::keyClick(&find(random_() % 2 == 0 ? "regularizer" : "rings"),
                               random_() % 2 == 0 ? Qt::Key_Down : Qt::Key_Home);
      case 7:
        if (results.count() > 0)
          Q_EMIT results.itemClicked(results.item(static_cast<int>(random_() % results.count())));
        return;
      default:
        return trigger("run");
    }
  }

  std::mt19937 random_{GetParam()};
};

TEST_P(RandomSteps, LeaveThePanelsShowingWhatTheRunUsed) {
  open_small(3);
  trigger("page-tune");
  int compared = 0;
  for (int round = 0; round < 14; ++round) {
    // Steps also fall into work that is under way.
    for (auto steps = 1 + random_() % 3; steps > 0; --steps) {
      take_step();
      QTest::qWait(static_cast<int>(random_() % 30));
      ASSERT_EQ(app::image_key(settings_on_screen()), app::image_key(session->settings().values()));
    }
    static_cast<void>(settle());
    SCOPED_TRACE(flags_on_screen().toStdString());
    const SliceRun& slice = session->slice();
    if (slice.preview()) {
      EXPECT_EQ(app::image_key(slice.preview()->settings), app::image_key(settings_on_screen()));
      EXPECT_EQ(slice.preview()->row, find<QSpinBox>("slice").value());
    }
    if (!slice.summary() || slice.summary()->solver.stop_reason != solver::StopReason::converged) continue;
    ++compared;
    ASSERT_EQ(shell("resqtomo reconstruct 'small scan.h5' -o command.h5 --overwrite " + flags_on_screen()),
              0);
    // A run that went on from an iterate agrees within the tolerance, and a fresh one exactly.
    EXPECT_LT(relative_difference(image(), stored("command.h5")), 0.03);
    trigger("run");
    ASSERT_EQ(settle(), State::solved);
    EXPECT_EQ(image(), stored("command.h5"));
  }
  EXPECT_GT(compared, 2);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomSteps, ::testing::Values(1, 2, 3));

}  // namespace
}  // namespace resqtomo::gui
