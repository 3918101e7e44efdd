#include "views/colour_bar.hpp"

#include <QLineEdit>
#include <QMenu>
#include <QPainter>

#include "resqtomo/datasets/text.hpp"
#include "style/widgets.hpp"
#include "views/image_view.hpp"

namespace resqtomo::gui {
namespace {

/// The colours. A click offers the other maps.
class Ramp final : public QAbstractButton {
 public:
  explicit Ramp(Contrast& contrast) : contrast_(contrast) {
    setToolTip(ColourBar::tr("Click to choose the colours"));
    setCursor(Qt::PointingHandCursor);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Fixed);
    setMinimumSize(fontMetrics().height(), fontMetrics().height());
    auto* maps = new QMenu(this);
    const QStringList names = colour_map_names();
    for (int i = 0; i < names.size(); ++i) {
      maps->addAction(QPixmap::fromImage(colour_ramp(i).scaled(32, 32)), names[i], &contrast,
                      [&contrast, i] { contrast.set_colour_map(i); });
    }
    connect(this, &Ramp::clicked, maps, [maps] { maps->popup(QCursor::pos()); });
    connect(&contrast, &Contrast::changed, this, qOverload<>(&QWidget::update));
  }

 private:
  void paintEvent(QPaintEvent* /*event*/) override {
    QPainter painter(this);
    painter.drawImage(rect(), colour_ramp(contrast_.colour_map()));
    painter.setPen(Qt::gray);
    painter.drawRect(rect().adjusted(0, 0, -1, -1));
  }

  Contrast& contrast_;
};

}  // namespace

ColourBar::ColourBar(ImageView& view) : view_(view) {
  setToolTip(
      tr("The values that are shown as the two ends of the colours. They change only the display, and never "
         "the image. Dragging in the image with the right button sets them too."));
  for (const int end : {0, 1}) {
    QLineEdit* line = ends_.at(end) = new QLineEdit;
    line->setObjectName(view.objectName() + (end == 0 ? "-black" : "-white"));
    line->setAccessibleName(end == 0 ? tr("Display from") : tr("Display to"));
    line->setFixedWidth(fontMetrics().horizontalAdvance("-0.000888") + 10);
    connect(line, &QLineEdit::editingFinished, this, [this, end] { take_typed(end); });
  }
  QToolButton* fit =
      symbol_button(view.objectName() + "-fit", Symbol::contrast, tr("Fit the display to this image"));
  connect(fit, &QToolButton::clicked, this, [this] { view_.contrast().fit_to(view_.frame()); });
  auto* title = new QLabel(tr("Display"));
  title->setMinimumWidth(1);
  row_of({title, ends_[0], new Ramp(view.contrast()), ends_[1], fit}, this);
  connect(&view.contrast(), &Contrast::changed, this, &ColourBar::show_window);
  connect(&view, &ImageView::frame_changed, this, [this] {
    if (isEnabled() == static_cast<bool>(view_.frame())) return;
    setEnabled(static_cast<bool>(view_.frame()));
    show_window();
  });
  setEnabled(false);
}

void ColourBar::show_window() {
  const auto [black, white] = view_.contrast().window();
  // As many digits as tell the two ends apart.
  const int digits =
      3 + std::max(0, qRound(std::log10(std::max(std::abs(black), std::abs(white)) / (white - black))));
  for (const int end : {0, 1}) {
    const float value = end == 0 ? black : white;
    const QString text = QString::number(value, 'g', std::abs(value) >= 1000 ? std::max(digits, 5) : digits);
    ends_.at(end)->setText(view_.frame() ? text : QString());
    ends_.at(end)->setCursorPosition(0);
  }
}

void ColourBar::take_typed(int end) {
  if (!ends_.at(end)->isModified()) return;
  datasets::Window typed = view_.contrast().window();
  const std::optional<double> value = datasets::parse_number(ends_.at(end)->text().trimmed().toStdString());
  if (value && std::isfinite(static_cast<float>(*value))) {
    const float width = typed.white - typed.black;
    (end == 0 ? typed.black : typed.white) = static_cast<float>(*value);
    // The other end makes way, so that the two can be typed in either order.
    if (typed.white <= typed.black)
      typed = end == 0 ? datasets::Window{typed.black, typed.black + width}
                       : datasets::Window{typed.white - width, typed.white};
  }
  view_.contrast().set_window(typed);
}

QWidget* with_colour_bar(ImageView* view) {
  auto* both = new QWidget;
  column_of({view, new ColourBar(*view)}, both);
  return both;
}

}  // namespace resqtomo::gui
