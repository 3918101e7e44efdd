#include "dialogs/angles_dialog.hpp"

#include <QCheckBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QDoubleSpinBox>
#include <QFormLayout>

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::gui {

std::optional<AngleRange> AngleRange::parse(const QString& text) {
  const bool inclusive = text.contains("..");
  const QStringList ends = text.split(inclusive ? ".." : ":");
  const std::optional<double> from = datasets::parse_number(ends.front().toStdString());
  const std::optional<double> to = datasets::parse_number(ends.back().toStdString());
  return ends.size() == 2 && from && to ? std::optional(AngleRange{*from, *to, inclusive}) : std::nullopt;
}

QString AngleRange::text() const {
  return QString::number(first, 'g', 10) + (includes_last ? ".." : ":") + QString::number(last, 'g', 10);
}

void ask_angles(QWidget* parent, const AngleRange& start, std::function<void(const AngleRange&)> receiver) {
  constexpr double kMostDegrees = 36'000;
  auto* dialog = new QDialog(parent);
  dialog->setObjectName("angles-dialog");
  dialog->setWindowTitle(QDialog::tr("Angles in even steps"));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  auto* form = new QFormLayout(dialog);
  const auto add = [&](const char* name, const QString& label, double degrees) {
    auto* box = new QDoubleSpinBox;
    box->setObjectName(name);
    box->setDecimals(3);
    box->setRange(-kMostDegrees, kMostDegrees);
    box->setSuffix("\u00B0");
    box->setValue(degrees);
    form->addRow(label, box);
    return box;
  };
  const QDoubleSpinBox* first = add("first-angle", QDialog::tr("From"), start.first);
  const QDoubleSpinBox* last = add("last-angle", QDialog::tr("To"), start.last);
  auto* reaches = new QCheckBox(QDialog::tr("The last view is at this angle, not one step before it"));
  reaches->setChecked(start.includes_last);
  form->addRow(reaches);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  form->addRow(buttons);
  QObject::connect(buttons, &QDialogButtonBox::accepted, dialog, &QDialog::accept);
  QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  QObject::connect(dialog, &QDialog::accepted, parent,
                   [first, last, reaches, receiver = std::move(receiver)] {
                     receiver({first->value(), last->value(), reaches->isChecked()});
                   });
  dialog->open();
}

}  // namespace resqtomo::gui
