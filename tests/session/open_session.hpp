// A session with a small simulated scan open, with no widgets and no screen.
#pragma once

#include <gmock/gmock.h>

#include <QCoreApplication>
#include <QTest>

#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/projectors/geometry.hpp"
#include "session/session.hpp"

namespace resqtomo::gui {

using ::testing::HasSubstr;

inline constexpr Index kColumns = 48;
inline constexpr Index kRows = 4;
inline constexpr int kPatienceMs = 120'000;  // Enough under a sanitizer.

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
    session.open_scan(file("scan.h5"));
    ASSERT_EQ(session.state(), State::previewing);
    ASSERT_EQ(settle(), State::ready);
  }

  /// Waits until the background is done. The news of one job may start another, so it takes several rounds.
  State settle() {
    for (int round = 0; round < 5; ++round) {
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

  /// Returns the queue's entry once it has ended.
  VolumeQueue::Entry write_volume(const char* name, datasets::Interval slices = {0, kRows}) {
    session.set_slice_range(slices);
    session.write_volume(session.volume_job(file(name)));
    settle();
    return session.queue().entries().back();
  }

  void open_simulated(const char* name, const datasets::Scan& scan) {
    datasets::write_scan(file(name).toStdString(), true, scan);
    session.open(file(name));
    settle();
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

inline QImage upper_half_mask() {
  QImage mask(kColumns, kColumns, QImage::Format_ARGB32_Premultiplied);
  mask.fill(0U);
  std::fill_n(reinterpret_cast<QRgb*>(mask.bits()), kColumns * kColumns / 2, qRgb(0, 0, 0));
  return mask;
}

}  // namespace resqtomo::gui
