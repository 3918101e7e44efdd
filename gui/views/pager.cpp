#include "views/pager.hpp"

#include <QLabel>
#include <QSlider>
#include <QVBoxLayout>

namespace resqtomo::gui {

Pager::Pager(const QString& name, QString caption)
    : view_(new ImageView(name, std::make_shared<Look>())),
      slider_(new QSlider(Qt::Horizontal)),
      caption_(std::move(caption)) {
  slider_->setObjectName(name + "-slider");
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 4);
  layout->addWidget(view_);
  auto* row = new QHBoxLayout;
  row->addWidget(new QLabel(tr("Page")));
  row->addWidget(slider_);
  layout->addLayout(row);
  connect(slider_, &QSlider::valueChanged, this, &Pager::load);
  connect(&reader_, &StackReader::arrived, this, &Pager::show_page);
  connect(&reader_, &StackReader::failed, this, &Pager::failed);
}

void Pager::set_stack(datasets::Stack stack, std::optional<double> pixel_size_m) {
  stack_ = std::move(stack);
  view_->show_frame({}, {});
  view_->set_pixel_size(pixel_size_m);
  slider_->setRange(0, stack_ ? static_cast<int>(stack_->shape().frames) - 1 : 0);
  slider_->setValue(slider_->maximum() / 2);
  load();
}

void Pager::showEvent(QShowEvent* /*event*/) { load(); }

void Pager::load() {
  reader_.cancel();
  if (stack_ && isVisible()) reader_.read(stack_, slider_->value());
}

void Pager::show_page(const Frame& frame, Index index) {
  const bool first = !view_->frame();
  view_->show_frame(frame, caption_.arg(index).arg(slider_->maximum()));
  if (first) view_->fit_window();
}

}  // namespace resqtomo::gui
