#pragma once

#include <QImage>
#include <QStringList>
#include <QTransform>

#include "resqtomo/datasets/picture.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

QStringList colour_map_names();

/// How a second frame of the same size is shown with the first.
enum class Blend {
  wipe,     ///< It takes the first one's place to the right of a column.
  overlay,  ///< The first is magenta and the second green, so that they are grey where they agree.
};

/// How values become colours.
struct Shading {
  datasets::Window window{};
  int colour_map = 0;

  /// If these have the image's size, pixels that are on a bound take its colour.
  Frame lower{};
  Frame upper{};

  Frame second{};
  Blend blend = Blend::wipe;
  double wipe_column = 0;
};

inline QSize size_of(const Frame& frame) {
  return {static_cast<int>(frame.width()), static_cast<int>(frame.height())};
}

/// Draws an image of `size` pixels, where `to_frame` gives the place in the frame of each. Its cost goes by
/// that size and not by the frame's. What lies outside the frame, or is NaN, is transparent.
QImage render(const Frame& frame, const Shading& shading, QSize size, const QTransform& to_frame = {});

/// The colours from the window's black to its white, in an image that is one pixel high.
QImage colour_ramp(int colour_map);

}  // namespace resqtomo::gui
