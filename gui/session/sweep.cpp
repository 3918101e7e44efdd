#include "session/sweep.hpp"

#include <omp.h>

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
  const double middle =
      preview.plan.settings.center.number.value_or(preview.plan.detector_center(preview.row));
  return QString::number(middle + steps * static_cast<double>(preview.settings.bin), 'f', 2).toDouble();
}

/// Makes the tiles of one sweep, on the worker's thread.
class TileMaker {
 public:
  TileMaker(const Preview& preview, Sweep::Kind kind, app::Poll poll)
      : preview_(preview),
        kind_(kind),
        poll_(std::move(poll)),
        settings_(preview.settings),
        survey_(preview.survey) {
    if (kind == Sweep::Kind::axis) {
      settings_.method = app::Method::fbp;
      settings_.tilt_degrees = preview.plan.settings.tilt_degrees;
      settings_.size = preview.plan.size;
    } else if (survey_.tuning.regularizer == app::Regularizer::automatic) {
      survey_.tuning = app::tune(*preview.input, survey_, settings_, omp_get_max_threads(), poll_);
    }
  }

  Frame make(double value) {
    if (kind_ == Sweep::Kind::axis) {
      settings_.center = {.number = value};
      rows_.forget_cleaning();
    } else {
      settings_.strength = value;
    }
    const app::Reconstructor reconstructor(app::make_plan(*preview_.input, survey_, settings_));
    const auto observer = [this](const solver::IterationSummary& /*step*/) {
      poll_();
      return solver::Action::proceed;
    };
    return {rows_.solve(*preview_.input, reconstructor, preview_.row, observer, poll_).image,
            reconstructor.plan().size};
  }

 private:
  const Preview& preview_;
  Sweep::Kind kind_;
  app::Poll poll_;
  app::Settings settings_;
  app::Survey survey_;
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
