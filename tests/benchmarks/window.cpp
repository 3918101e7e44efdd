// Measures the real window on a 2048-wide slice, and prints four numbers: the longest stall of its event
// loop, the longest time to stop, the time of a solve with live display over that of the same solve without,
// and the longest stall while paging through a volume of 4 GB.
// With a scan, it prints the time to its first view, the longest stall, and then for each phase the longest
// times from Stop until the window is ready, and until the work has ended.
#include <QSlider>
#include <cstdio>

#include "gui/driver.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace {

namespace gui = resqtomo::gui;
namespace app = resqtomo::app;

/// Of the event loop, since this was made.
struct Stalls {
  Stalls() {
    since_tick.start();
    QObject::connect(&ticker, &QTimer::timeout,
                     [this] { longest = std::max(longest, since_tick.restart()); });
    ticker.start(5);
  }

  qint64 longest = 0;
  QElapsedTimer since_tick;
  QTimer ticker;
};

/// Its slices are copies of the one that is shown.
QString write_large_volume(const gui::Driver& driver) {
  constexpr int kSlices = 256;
  const QString path = driver.folder.filePath("volume.h5");
  const auto writer =
      resqtomo::datasets::create_volume(path.toStdString(), {{kSlices, 2048, 2048}, "1/pixel"}, true);
  for (int i = 0; i < kSlices; ++i) writer->append(driver.image());
  writer->finish({});
  return path;
}

void page_through(const gui::Driver& driver, const QString& volume) {
  driver.session->open(volume);
  gui::Driver::wait([&] { return static_cast<bool>(driver.session->browser().planes().slice); });
  for (const char* name : {"volume-slider", "row-slider", "column-slider"}) {
    auto& slider = driver.find<QSlider>(name);
    for (int step = 0; step <= 200; ++step) {
      slider.setValue(slider.maximum() * step / 200);
      QTest::qWait(15);
    }
    static_cast<void>(driver.settle());
  }
}

void measure() {
  const gui::Sandbox sandbox;
  const gui::Driver driver;
  const QString scan = driver.simulate("scan.h5", 2048, 1500);
  const app::Settings defaults;
  app::Preparation preparation(scan.toStdString(), defaults);
  app::Watcher unwatched;
  const app::Plan plan = preparation.outline(unwatched);
  const app::Input input = *preparation.input(unwatched);
  double plain = HUGE_VAL;
  for (int i = 0; i < 2; ++i)
    plain = std::min(plain, app::Reconstructor(plan).reconstruct(0, input.read(0)).summary.solver.seconds);

  Stalls stalls;
  driver.session->open(scan);
  double live = HUGE_VAL;
  for (int i = 0; i < 2; ++i) {
    static_cast<void>(driver.settle());
    driver.trigger("run");
    static_cast<void>(driver.settle());
    live = std::min(live, driver.session->slice().summary().value().solver.seconds);
  }

  qint64 stopping = 0;
  for (const int delay : {0, 70, 140}) {
    driver.trigger("run");
    gui::Driver::wait([&] { return driver.runs().back().size() > 1; });
    QTest::qWait(delay);
    QElapsedTimer clock;
    clock.start();
    driver.trigger("stop");
    gui::Driver::wait([&] { return driver.session->state() == gui::State::solved; });
    stopping = std::max(stopping, clock.elapsed());
  }
  const QString volume = write_large_volume(driver);
  const qint64 solving_stall = stalls.longest;
  Stalls paging;
  page_through(driver, volume);
  std::printf("%lld %lld %f %lld\n", solving_stall, stopping, live / plain, paging.longest);
}

void measure_phases(const QString& scan) {
  constexpr int kStops = 4;  // In each phase, evenly spread over it.
  const gui::Sandbox sandbox;
  const gui::Driver driver;
  const gui::SliceRun& slice = driver.session->slice();
  const auto open_and_run = [&] {
    driver.session->open(scan);
    gui::Driver::wait([&] { return slice.is_busy() && driver.find<gui::ImageView>("projections").frame(); });
    driver.trigger("run");
  };
  Stalls stalls;
  QElapsedTimer clock;
  clock.start();
  open_and_run();
  const qint64 first_view = clock.elapsed();
  static_cast<void>(driver.settle());
  std::printf("%lld\n", first_view);
  for (const gui::Phases::Phase& phase : std::vector(slice.phases().ended())) {
    qint64 ready = 0;
    qint64 ended = 0;
    for (int i = 0; i < kStops && phase.seconds > 0.05; ++i) {
      open_and_run();
      gui::Driver::wait([&] {
        const auto present = slice.phases().present();
        return !present || (present->name == phase.name && present->seconds >= phase.seconds * i / kStops);
      });
      clock.restart();
      driver.trigger("stop");
      gui::Driver::wait([&] { return !slice.is_busy(); });
      ready = std::max(ready, clock.elapsed());
      gui::Driver::wait([&] { return slice.idle(); });
      ended = std::max(ended, clock.elapsed());
    }
    std::printf("%lld %lld %.1f %s\n", ready, ended, phase.seconds, qPrintable(phase.name));
  }
  std::printf("%lld\n", stalls.longest);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc > 1) {
      measure_phases(argv[1]);
    } else {
      measure();
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
