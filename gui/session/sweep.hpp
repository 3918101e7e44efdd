#pragma once

#include <QObject>

#include "session/preview.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// One slice at several values of the axis or the strength, for the eye to choose from. It runs beside the
/// slice's own work.
class Sweep : public QObject {
  Q_OBJECT

 public:
  enum class Kind {
    axis,      ///< Back-projections, which show a wrong axis most plainly. A step is in detector columns.
    strength,  ///< Solves. A step is a factor.
  };

  struct Tile {
    double value = 0;
    Frame image{};  ///< Empty until it is made.
  };

  static constexpr int kTiles = 7;

  Sweep();
  ~Sweep() override;

  /// The tiles lie around the preview's own value. `spread` multiplies the usual distance between them.
  void start(const Preview& preview, Kind kind, double spread = 1);
  void close();

  [[nodiscard]] bool is_open() const { return !tiles_.empty(); }
  [[nodiscard]] bool idle() const { return worker_.idle(); }
  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] double spread() const { return spread_; }
  [[nodiscard]] const char* setting() const { return kind_ == Kind::axis ? "center" : "strength"; }
  [[nodiscard]] const std::vector<Tile>& tiles() const { return tiles_; }

 Q_SIGNALS:
  void started();
  void tile_made(int index);
  void closed();
  void failed(const resqtomo::gui::Error& error);

 private:
  Kind kind_ = Kind::axis;
  double spread_ = 1;
  std::vector<Tile> tiles_;
  Worker worker_;  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
