// Measures the real window on a 2048-wide slice, and prints three numbers: the longest stall of its event
// loop, the longest time to stop, and the time of a solve with live display over that of the same solve
// without.
#include <cstdio>

#include "gui/driver.hpp"

namespace {

namespace gui = resqtomo::gui;
namespace app = resqtomo::app;

void measure() {
  const gui::Sandbox sandbox;
  const gui::Driver driver;
  const QString scan = driver.simulate("scan.h5", 2048, 1500);
  const app::Input input(resqtomo::datasets::open_scan(scan.toStdString()), {});
  const app::Plan plan = app::make_plan(input, app::survey(input, {}), {});
  double plain = HUGE_VAL;
  for (int i = 0; i < 2; ++i)
    plain = std::min(plain, app::Reconstructor(plan).reconstruct(0, input.read(0)).summary.solver.seconds);

  qint64 stall = 0;
  QElapsedTimer since_tick;
  since_tick.start();
  QTimer ticker;
  QObject::connect(&ticker, &QTimer::timeout, [&] { stall = std::max(stall, since_tick.restart()); });
  ticker.start(5);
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
  std::printf("%lld %lld %f\n", stall, stopping, live / plain);
}

}  // namespace

int main() {
  try {
    measure();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
