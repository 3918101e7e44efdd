#include "dialogs/volume_dialog.hpp"

#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLabel>
#include <QSpinBox>

#include "dialogs/file_dialogs.hpp"
#include "session/session.hpp"

namespace resqtomo::gui {

VolumeDialog::VolumeDialog(Index rows, QWidget* parent) : QDialog(parent) {
  setObjectName("range");
  setWindowTitle(tr("Reconstruct a volume"));
  auto* layout = new QFormLayout(this);
  layout->addRow(new QLabel(tr("Every slice in this range gets the present settings.")));
  const int last_row = static_cast<int>(rows) - 1;
  const auto add = [&](const char* name, const QString& label, int value) {
    auto* box = new QSpinBox;
    box->setObjectName(name);
    box->setRange(0, last_row);
    box->setValue(value);
    layout->addRow(label, box);
    return box;
  };
  first_ = add("first", tr("First slice"), 0);
  last_ = add("last", tr("Last slice"), last_row);
  connect(first_, &QSpinBox::valueChanged, last_, &QSpinBox::setMinimum);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  buttons->addButton(tr("Choose the file..."), QDialogButtonBox::AcceptRole);
  layout->addRow(buttons);
  connect(buttons, &QDialogButtonBox::accepted, this, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
}

datasets::Interval VolumeDialog::slices() const {
  return {first_->value(), last_->value() - first_->value() + 1};
}

void ask_volume(QWidget* parent, Session& session) {
  if (!session.can_run()) return;
  auto* dialog = new VolumeDialog(session.slice().preview()->input->rows(), parent);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  QObject::connect(dialog, &QDialog::accepted, parent, [parent, dialog, &session] {
    ask_file_to_save(
        parent, dialog->windowTitle(), volume_filter(), session.scan().path(), "volume.h5",
        [&session, slices = dialog->slices()](const QString& path) { session.write_volume(path, slices); });
  });
  dialog->open();
}

}  // namespace resqtomo::gui
