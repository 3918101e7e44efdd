#pragma once

#include <QImage>
#include <QStringList>
#include <QTransform>

#include "resqtomo/datasets/picture.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

QStringList colour_map_names();

/// How values become colours.
struct Shading {
  datasets::Window window{};
  int colour_map = 0;

  /// If these have the image's size, pixels that are on a bound take its colour.
  Frame lower{};
  Frame upper{};
};

inline QSize size_of(const Frame& frame) {
  return {static_cast<int>(frame.width()), static_cast<int>(frame.height())};
}

/// Draws an image of `size` pixels, where `to_frame` gives the place in the frame of each. Its cost goes by
/// that size and not by the frame's. What lies outside the frame is transparent.
QImage render(const Frame& frame, const Shading& shading, QSize size, const QTransform& to_frame = {});

/// A length with the prefix that suits it, such as "200 µm".
QString length_text(double metres);

}  // namespace resqtomo::gui
