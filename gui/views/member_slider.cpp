#include "views/member_slider.hpp"

#include <QSlider>

#include "session/labels.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

MemberSlider::MemberSlider(const QString& name) : name_(new QLabel), slider_(new QSlider(Qt::Horizontal)) {
  slider_->setObjectName(name);
  slider_->setPageStep(1);
  name_->setTextFormat(Qt::PlainText);
  name_->setMinimumWidth(fontMetrics().horizontalAdvance(tr("Channel Mm Ka")));
  row_of({name_, slider_}, this)->setStretch(1, 1);
  hide();
  connect(slider_, &QSlider::valueChanged, this, [this](int member) {
    show_name();
    Q_EMIT chosen(member);
  });
}

void MemberSlider::display(const datasets::Members& members, datasets::Index member) {
  members_ = members;
  setVisible(!members.empty());
  const QSignalBlocker quiet(slider_);
  slider_->setRange(0, static_cast<int>(members.count()) - 1);
  slider_->setValue(static_cast<int>(member));
  show_name();
}

void MemberSlider::show_name() {
  if (members_.empty()) return;
  name_->setText(QString("%1 %2").arg(capitalized(members_.noun()),
                                      QString::fromStdString(members_.names.at(slider_->value()))));
  slider_->setAccessibleName(name_->text());
}

}  // namespace resqtomo::gui
