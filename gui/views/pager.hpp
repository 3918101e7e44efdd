#pragma once

#include <QLabel>
#include <QSlider>
#include <QVBoxLayout>

#include "session/worker.hpp"
#include "views/image_view.hpp"

namespace resqtomo::gui {

/// A view with a slider that pages through a stack, which is read in the background.
class Pager : public QWidget {
 public:
  /// `caption` has %1 for the frame's number and %2 for the last.
  Pager(const QString& name, QString caption)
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
    connect(slider_, &QSlider::valueChanged, this, [this] { load(); });
  }

  [[nodiscard]] ImageView& view() { return *view_; }
  [[nodiscard]] Worker& reader() { return reader_; }

  void set_stack(datasets::Stack stack, std::optional<double> pixel_size_m = {}) {
    stack_ = std::move(stack);
    view_->show_frame({}, {});
    view_->set_pixel_size(pixel_size_m);
    slider_->setRange(0, stack_ ? static_cast<int>(stack_->shape().frames) - 1 : 0);
    slider_->setValue(slider_->maximum() / 2);
    load();
  }

 protected:
  void showEvent(QShowEvent* /*event*/) override { load(); }

 private:
  void load() {
    reader_.supersede();
    if (!stack_ || !isVisible()) return;
    reader_.append([this, stack = stack_, index = slider_->value()](const Worker::Ticket& ticket) {
      ticket.send([this, index, frame = Frame(stack->read_frame(index), stack->shape().columns)] {
        const bool first = !view_->frame();
        view_->show_frame(frame, caption_.arg(index).arg(slider_->maximum()));
        if (first) view_->fit_window();
      });
    });
  }

  ImageView* view_;
  QSlider* slider_;
  QString caption_;
  datasets::Stack stack_;
  Worker reader_;
};

}  // namespace resqtomo::gui
