#include "views/region_bar.hpp"

#include <QMenu>

#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

QToolButton* button_for(const QString& prefix, ImageView::Tool tool) {
  using Tool = ImageView::Tool;
  const auto make = [&](const char* name, Symbol symbol, const char* tip) {
    return symbol_button(prefix + '-' + name, symbol, RegionBar::tr(tip));
  };
  switch (tool) {
    case Tool::pan:
      return make("pan", Symbol::pan, "Drag to move the image. The wheel zooms, and a double click fits it.");
    case Tool::region:
      return make("region", Symbol::region, "Draw a region, to measure it or to set something from it");
    case Tool::profile:
      return make("profile", Symbol::profile,
                  "Draw a line, to measure its length and plot the values along it");
    case Tool::level:
      return make("level", Symbol::level,
                  "Draw a line along an edge, to turn the image until that is level or upright");
    case Tool::paint:
      return make("paint", Symbol::paint, "Paint where the object may be (the support). The rest is zero.");
    case Tool::erase:
      return make("erase", Symbol::erase, "Erase where the object cannot be");
    case Tool::pick:
      return make("pick", Symbol::look, "Click or drag to move the three planes");
  }
  return nullptr;
}

}  // namespace

RegionBar::RegionBar(ImageView& view)
    : view_(view),
      text_(note_label(view.objectName() + "-statistics")),
      button_(new QToolButton),
      uses_(new QMenu(this)) {
  text_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  button_->setText(tr("Use it to set "));
  button_->setMenu(uses_);
  button_->setPopupMode(QToolButton::InstantPopup);
  QToolButton* close = symbol_button({}, Symbol::close, tr("Put the region away (Esc)"));
  row_of({text_, button_, close}, this)->setStretch(0, 1);
  button_->hide();
  hide();
  connect(close, &QToolButton::clicked, &view, &ImageView::clear_region);
  connect(&view, &ImageView::region_changed, this, &RegionBar::measure);
  connect(&view, &ImageView::frame_changed, this, &RegionBar::measure);
}

void RegionBar::add_use(const QString& name, const QString& label, Use use) {
  QAction* action = uses_->addAction(label, this, [this, use = std::move(use)] {
    use(QRect(view_.region()), statistics_in(view_.frame(), view_.region()));
  });
  action->setObjectName(name);
  button_->show();
}

void RegionBar::measure() {
  const QRect& region = view_.region();
  // It does not come or go during a drag, which would move the image under the mouse.
  if (!view_.is_dragging()) setVisible(!region.isEmpty());
  if (region.isEmpty()) return;
  const RegionStatistics statistics = statistics_in(view_.frame(), region);
  text_->setText(tr("Mean %1%5 in %3 \u00D7 %4 pixels, which scatter by %2")
                     .arg(statistics.mean, 0, 'g', 4)
                     .arg(statistics.deviation, 0, 'g', 3)
                     .arg(region.width())
                     .arg(region.height())
                     .arg(view_.units().mid(1)));
}

QWidget* tool_buttons(const QString& name, std::initializer_list<ImageView::Tool> tools,
                      const std::function<void(ImageView::Tool)>& on_choice) {
  auto* group = new QWidget;
  QHBoxLayout* row = row_of({}, group);
  row->setSpacing(0);
  for (const ImageView::Tool tool : tools) {
    QToolButton* button = button_for(name, tool);
    button->setCheckable(true);
    button->setAutoExclusive(true);
    button->setChecked(row->count() == 0);
    underline_when_checked(button);
    row->addWidget(button);
    QObject::connect(button, &QToolButton::clicked, group, [on_choice, tool] { on_choice(tool); });
  }
  return group;
}

}  // namespace resqtomo::gui
