#include "session/sweep.hpp"

#include <cmath>

#include "resqtomo/app/slice.hpp"

namespace resqtomo::gui {
namespace {

/// Rounded, so that a tile's label is exactly the value that made it.
double tile_value(const Preview& preview, Sweep::Kind kind, double steps) {
  if (kind == Sweep::Kind::strength) {
    const double middle = preview.settings.strength > 0 ? preview.settings.strength : 1;
    return QString::number(middle * std::pow(2, steps), 'g', 3).toDouble();
  }
  const double middle = preview.plan.axis.center;
  return QString::number(middle + steps * static_cast<double>(preview.settings.bin), 'f', 2).toDouble();
}

/// Makes the tiles of one sweep, on the worker's thread.
class TileMaker {
 public:
  TileMaker(const Preview& preview, Sweep::Kind kind, app::Poll poll)
      : preview_(preview), kind_(kind), watcher_(std::move(poll)), planner_(*preview.planner) {}

  Frame make(double value) {
    app::Settings settings = preview_.settings;
    if (kind_ == Sweep::Kind::axis) {
      settings.method = app::Method::fbp;
      settings.center = {value};
      settings.strict = false;  // Most tiles are meant to be wrong.
    } else {
      settings.strength = value;
    }
    // A stated axis could have the views aligned anew, so the reading is kept.
    const app::Reconstructor reconstructor(planner_.plan(settings, preview_.member(), Planner::Depth::tuned,
                                                         watcher_, preview_.planner->reading()));
    const auto observer = [this](const solver::IterationSummary& /*step*/) {
      watcher_.poll()();
      return solver::Action::proceed;
    };
    return {rows_.solve(preview_.input, reconstructor, preview_.row, observer, watcher_.poll()).image,
            reconstructor.plan().size};
  }

 private:
  const Preview& preview_;
  Sweep::Kind kind_;
  PollingWatcher watcher_;
  Planner planner_;
  app::SliceRows rows_;
};

}  // namespace

Sweep::Sweep() {
  connect(&worker_, &Worker::failed, this, [this](const Error& error) {
    close();
    Q_EMIT failed(error);
  });
}

Sweep::~Sweep() { worker_.supersede(); }

void Sweep::start(const Preview& preview, Kind kind, double spread) {
  kind_ = kind;
  spread_ = spread;
  tiles_.clear();
  constexpr int kMiddle = kTiles / 2;
  for (int i = 0; i < kTiles; ++i) tiles_.push_back({tile_value(preview, kind, spread * (i - kMiddle))});
  Q_EMIT started();
  worker_.replace([this, preview, kind, tiles = tiles_](const Worker::Ticket& ticket) {
    TileMaker maker(preview, kind, ticket.poll());
    // From the middle outwards, since the best is likely near it.
    for (int i = 0; i < kTiles && !ticket.superseded(); ++i) {
      const int index = kMiddle + (i % 2 == 0 ? i / 2 : -(i + 1) / 2);
      ticket.send([this, index, image = maker.make(tiles[index].value)] {
        tiles_[index].image = image;
        Q_EMIT tile_made(index);
      });
    }
  });
}

void Sweep::close() {
  worker_.supersede();
  if (!is_open()) return;
  tiles_.clear();
  Q_EMIT closed();
}

}  // namespace resqtomo::gui
