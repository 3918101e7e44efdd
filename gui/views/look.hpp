// How images are looked at. Views that share one of these follow each other.
#pragma once

#include <QObject>
#include <QPointF>

#include "resqtomo/datasets/picture.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

/// How values become colours on the screen. It never changes a value.
class Contrast : public QObject {
  Q_OBJECT

 public:
  using QObject::QObject;

  [[nodiscard]] datasets::Window window() const { return window_; }
  [[nodiscard]] int colour_map() const { return colour_map_; }

  /// A window whose white is not above its black is ignored.
  void set_window(datasets::Window window) {
    if (window.white > window.black) window_ = window;
    Q_EMIT changed();
  }

  void set_colour_map(int index) {
    colour_map_ = index;
    Q_EMIT changed();
  }

  void fit_to(const Frame& frame) { set_window(datasets::automatic_window(frame.values())); }

  /// For a difference. No change is then a middle grey. White is at least `least`.
  void fit_around_zero(const Frame& frame, float least = 0) {
    const auto [black, white] = datasets::automatic_window(frame.values());
    const float reach = std::max({-black, white, least});
    set_window({-reach, reach});
  }

 Q_SIGNALS:
  void changed();

 private:
  datasets::Window window_;
  int colour_map_ = 0;
};

/// Which part of an image is in sight.
class Viewport : public QObject {
  Q_OBJECT

 public:
  using QObject::QObject;

  /// 1 fits the view.
  [[nodiscard]] double zoom() const { return zoom_; }

  /// The point in the middle of the view, as shares of the image.
  [[nodiscard]] QPointF middle() const { return middle_; }

  void set(double zoom, QPointF middle) {
    zoom_ = zoom;
    middle_ = middle;
    Q_EMIT changed();
  }

  void reset() { set(1, {0.5, 0.5}); }

 Q_SIGNALS:
  void changed();

 private:
  double zoom_ = 1;
  QPointF middle_{0.5, 0.5};
};

}  // namespace resqtomo::gui
