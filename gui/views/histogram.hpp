#pragma once

#include <QWidget>
#include <array>
#include <optional>

#include "session/frame.hpp"

namespace resqtomo::gui {

/// An image's values, with a handle for each bound. A bound that is off waits, hollow, at its end of the
/// axis.
class Histogram : public QWidget {
  Q_OBJECT

 public:
  /// Without handles it only shows the values.
  explicit Histogram(const QString& name = "histogram", bool has_handles = true);

  /// Fits the axis to an image. It then stays, so that the handles do not move while iterates come in.
  void fit_axis(const Frame& frame);
  void extend_axis(double most) { most_ = std::max(most_, most); }
  void show_values(const Frame& frame);
  void set_bounds(std::optional<double> lower, std::optional<double> upper);
  void set_bound(int which, std::optional<double> value);

  /// Where the handle of the lower (0) or upper (1) bound is drawn.
  [[nodiscard]] double handle_x(int which) const;

 Q_SIGNALS:
  void dragged(int which, double value);

 protected:
  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;

 private:
  static constexpr std::size_t kBins = 96;  // Each bar is then about three pixels wide.

  [[nodiscard]] QRectF plot() const;

  bool has_handles_;
  double least_ = 0;
  double most_ = 1;
  std::array<double, kBins> counts_{};
  std::array<std::optional<double>, 2> bounds_;
  int held_ = 0;  // The handle that is being dragged.
};

}  // namespace resqtomo::gui
