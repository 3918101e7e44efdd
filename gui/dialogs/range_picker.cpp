#include "dialogs/range_picker.hpp"

#include <QCheckBox>
#include <QLineEdit>

#include "resqtomo/datasets/picture.hpp"
#include "resqtomo/datasets/text.hpp"
#include "style/widgets.hpp"
#include "views/histogram.hpp"

namespace resqtomo::gui {

RangePicker::RangePicker(Frame slice)
    : slice_(std::move(slice)),
      is_stated_(new QCheckBox(tr("Set it"))),
      histogram_(new Histogram("range-histogram")),
      clipped_(note_label("range-clipped")) {
  is_stated_->setObjectName("range-on");
  histogram_->fit_axis(slice_);
  histogram_->show_values(slice_);
  const auto [black, white] = datasets::automatic_window(slice_.values());
  for (const int end : {0, 1}) {
    QLineEdit* line = ends_.at(end) = new QLineEdit(QString::number(end == 0 ? black : white, 'g', 3));
    line->setObjectName(end == 0 ? "range-low" : "range-high");
    connect(line, &QLineEdit::textEdited, is_stated_, [this] { is_stated_->setChecked(true); });
    connect(line, &QLineEdit::textChanged, this, &RangePicker::display);
  }
  column_of({histogram_, clipped_}, this)
      ->insertLayout(1, row_of({is_stated_, ends_[0], new QLabel(tr("to")), ends_[1]}));
  connect(is_stated_, &QCheckBox::toggled, this, &RangePicker::display);
  connect(histogram_, &Histogram::dragged, this, [this](int end, double value) {
    is_stated_->setChecked(true);
    ends_.at(end)->setText(QString::number(value));
  });
  display();
}

bool RangePicker::is_valid() const { return !is_stated_->isChecked() || range(); }

std::optional<std::array<double, 2>> RangePicker::range() const {
  const auto value = [&](int end) {
    return datasets::parse_number(ends_.at(end)->text().trimmed().toStdString()).value_or(NAN);
  };
  if (!is_stated_->isChecked() || !(value(0) < value(1)) || !std::isfinite(value(1) - value(0)))
    return std::nullopt;
  return std::array{value(0), value(1)};
}

void RangePicker::display() {
  if (const auto ends = range()) {
    const auto beyond = std::ranges::count_if(
        slice_.values(), [&](float value) { return value < (*ends)[0] || value > (*ends)[1]; });
    histogram_->set_bounds((*ends)[0], (*ends)[1]);
    clipped_->setText(
        tr("That clips %1% of this slice.")
            .arg(100.0 * static_cast<double>(beyond) / static_cast<double>(slice_.values().size()), 0, 'f',
                 2));
  } else {
    histogram_->set_bounds({}, {});
    clipped_->setText(is_valid()
                          ? tr("From the volume's least value to its greatest. Drag a handle to set it.")
                          : tr("Give two numbers, the lower first."));
  }
  Q_EMIT changed();
}

}  // namespace resqtomo::gui
