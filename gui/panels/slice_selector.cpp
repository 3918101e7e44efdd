#include "panels/slice_selector.hpp"

#include <QHBoxLayout>
#include <QLabel>
#include <QSlider>
#include <QSpinBox>

#include "session/session.hpp"
#include "views/member_slider.hpp"

namespace resqtomo::gui {

SliceSelector::SliceSelector(Session& session) {
  auto* slider = new QSlider(Qt::Horizontal);
  auto* number = new QSpinBox;
  number->setObjectName("slice");
  number->setKeyboardTracking(false);
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(4, 0, 4, 0);
  layout->setSpacing(2);
  layout->addWidget(new QLabel(tr("Slice")));
  layout->addWidget(number);
  layout->addWidget(slider, 1);
  auto* member = new MemberSlider("member");
  layout->addWidget(member, 1);

  connect(slider, &QSlider::valueChanged, number, &QSpinBox::setValue);
  connect(number, &QSpinBox::valueChanged, slider, &QSlider::setValue);
  connect(number, &QSpinBox::valueChanged, &session.slice(), &SliceRun::select_row);
  connect(member, &MemberSlider::chosen, &session.slice(), &SliceRun::select_member);
  connect(&session, &Session::scan_opened, member, [member] { member->hide(); });
  connect(&session.slice(), &SliceRun::previewed, this, [slider, number, member](const Preview& preview) {
    member->display(preview.members(), preview.member());
    const QSignalBlocker quiet(number);
    number->setMaximum(static_cast<int>(preview.input->rows()) - 1);
    slider->setMaximum(number->maximum());
    slider->setValue(static_cast<int>(preview.row));
  });
  connect(&session.slice(), &SliceRun::preview_dropped, this, [slider, number] {
    const QSignalBlocker quiet(number);
    number->setMaximum(0);
    slider->setMaximum(0);
  });
  connect(&session, &Session::changed, this,
          [this, &session] { setEnabled(session.slice().preview().has_value()); });
}

}  // namespace resqtomo::gui
