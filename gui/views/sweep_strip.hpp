#pragma once

#include <QWidget>
#include <array>

#include "session/sweep.hpp"
#include "views/image_view.hpp"

class QLabel;
class QPushButton;

namespace resqtomo::gui {

class Session;

/// The tiles of a sweep, all zoomed to the same place, each with a button that chooses its value. It is
/// hidden while there is no sweep.
class SweepStrip : public QWidget {
  Q_OBJECT

 public:
  /// The tiles take the contrast of the slice, and its place if it is zoomed.
  SweepStrip(Session& session, Contrast* contrast, const Viewport* slice_viewport);

  /// A click in this view of the slice then moves the tiles there.
  void follow(ImageView& view);

 private:
  void on_started();
  void mark_chosen();
  void choose(int tile);

  Session& session_;
  const Viewport* slice_viewport_;
  Viewport* viewport_;
  QLabel* title_;
  std::array<ImageView*, Sweep::kTiles> views_{};
  std::array<QPushButton*, Sweep::kTiles> buttons_{};
};

}  // namespace resqtomo::gui
