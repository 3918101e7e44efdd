#include "views/sweep_strip.hpp"

#include <QGridLayout>

#include "session/measures.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

/// A tile starts with about this many pixels across. A shift of one then shows.
constexpr double kPixelsPerTile = 64;
constexpr int kTileLines = 8;

}  // namespace

SweepStrip::SweepStrip(Session& session, Contrast* contrast, const Viewport* slice_viewport)
    : session_(session),
      slice_viewport_(slice_viewport),
      viewport_(new Viewport(this)),
      title_(note_label("sweep-title")) {
  Sweep& sweep = session.sweep();
  auto* tiles = new QGridLayout;
  tiles->setSpacing(2);
  for (int i = 0; i < Sweep::kTiles; ++i) {
    ImageView* view = views_.at(i) = new ImageView(QString("tile-%1").arg(i), contrast, viewport_);
    view->hide_scale_bar();
    view->setFixedHeight(kTileLines * fontMetrics().height());
    view->setToolTip(
        tr("To look elsewhere in all the tiles, drag one, use the wheel, or click the large image"));
    QPushButton* button = buttons_.at(i) = text_button(QString("choose-%1").arg(i), {}, tr("Use this value"));
    button->setCheckable(true);
    connect(button, &QPushButton::toggled, this,
            [button](bool on) { button->setIcon(on ? icon(Symbol::check) : QIcon()); });
    button->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    connect(button, &QPushButton::clicked, this, [this, i] { choose(i); });
    connect(view, &ImageView::clicked, button, &QPushButton::click);
    tiles->addWidget(view, 0, i);
    tiles->addWidget(button, 1, i);
  }
  const auto respread = [&](const char* name, const QString& text, const QString& tip, double factor) {
    QPushButton* button = text_button(name, text, tip);
    connect(button, &QPushButton::clicked, this,
            [this, &sweep, factor] { session_.start_sweep(sweep.kind(), factor * sweep.spread()); });
    connect(&session, &Session::changed, button,
            [this, button] { button->setEnabled(session_.is_previewed()); });
    return button;
  };
  QToolButton* close = symbol_button("close-sweep", Symbol::close, tr("Close the tiles"));
  QHBoxLayout* top =
      row_of({title_, respread("finer", tr("Finer"), tr("Halve the steps, around the present value"), 0.5),
              respread("wider", tr("Wider"), tr("Double the steps, around the present value"), 2), close});
  top->setStretch(0, 1);
  QVBoxLayout* layout = column_of({}, this);
  layout->setContentsMargins(4, 0, 4, 0);
  layout->addLayout(top);
  layout->addLayout(tiles);
  hide();

  connect(close, &QToolButton::clicked, &sweep, &Sweep::close);
  connect(&sweep, &Sweep::started, this, &SweepStrip::on_started);
  connect(&sweep, &Sweep::closed, this, &QWidget::hide);
  connect(&sweep, &Sweep::tile_made, this,
          [this, &sweep](int i) { views_.at(i)->show_frame(sweep.tiles()[i].image, {}); });
  connect(&session.settings(), &SettingsModel::changed, this, &SweepStrip::mark_chosen);
}

void SweepStrip::on_started() {
  const Sweep& sweep = session_.sweep();
  title_->setText(sweep.kind() == Sweep::Kind::axis
                      ? tr("Axis: click the sharpest tile. To look elsewhere, click the preview.")
                      : tr("Strength: click the tile that you like best. More is smoother."));
  for (int i = 0; i < Sweep::kTiles; ++i) {
    views_.at(i)->show_frame({}, tr("Working..."));
    buttons_.at(i)->setText(QString::number(sweep.tiles()[i].value));
  }
  if (isHidden()) {
    const Frame& image = session_.slice().preview()->back_projection;
    const double zoom = std::max(1.0, static_cast<double>(image.width()) / kPixelsPerTile);
    viewport_->set(zoom,
                   slice_viewport_->zoom() > 1 ? slice_viewport_->middle() : busiest_place(image, 1 / zoom));
  }
  mark_chosen();
  show();
}

void SweepStrip::follow(ImageView& view) {
  connect(&view, &ImageView::clicked, this, [this, &view](QPointF place) {
    if (isHidden()) return;
    const QSizeF size = size_of(view.frame());
    viewport_->set(viewport_->zoom(), {std::clamp(place.x() / size.width(), 0.0, 1.0),
                                       std::clamp(place.y() / size.height(), 0.0, 1.0)});
  });
}

void SweepStrip::choose(int tile) {
  session_.settings().enter(session_.sweep().setting(), buttons_.at(tile)->text());
  mark_chosen();
}

void SweepStrip::mark_chosen() {
  const Sweep& sweep = session_.sweep();
  if (!sweep.is_open()) return;
  const QString present = text_of(session_.settings().values(), sweep.setting());
  for (int i = 0; i < Sweep::kTiles; ++i)
    buttons_.at(i)->setChecked(present == "auto" ? i == Sweep::kTiles / 2
                                                 : present.toDouble() == sweep.tiles()[i].value);
}

}  // namespace resqtomo::gui
