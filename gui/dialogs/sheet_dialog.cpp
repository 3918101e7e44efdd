#include "dialogs/sheet_dialog.hpp"

#include <QApplication>
#include <QClipboard>
#include <QDialog>
#include <QScrollArea>

#include "dialogs/file_dialogs.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

void show_sheet(QWidget* parent, Session& session, const Regions::Sheet& sheet) {
  auto* dialog = new QDialog(parent);
  dialog->setObjectName("sheet-dialog");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(QObject::tr("Resolution and noise"));
  auto* picture = new QLabel;
  picture->setPixmap(QPixmap::fromImage(sheet.picture));
  picture->setAccessibleName(sheet.text);
  auto* area = new QScrollArea;
  area->setWidget(picture);
  QPushButton* copy = text_button("copy-sheet", QObject::tr("Copy the figures"));
  QPushButton* save = text_button("save-sheet", QObject::tr("Save the picture..."));
  QPushButton* close = text_button("close-sheet", QObject::tr("Close"));
  QVBoxLayout* layout = column_of({area}, dialog);
  layout->addLayout(row_of({copy, save, nullptr, close}));
  layout->setContentsMargins(6, 6, 6, 6);
  QObject::connect(copy, &QPushButton::clicked, dialog,
                   [text = sheet.text] { QApplication::clipboard()->setText(text); });
  QObject::connect(save, &QPushButton::clicked, dialog, [dialog, &session, image = sheet.picture] {
    ask_file_to_save(dialog, QObject::tr("Save the picture"), QObject::tr("PNG (*.png)"),
                     session.scan().path(), "assessment.png", [&session, image](const QString& path) {
                       session.saver().save_picture(path, [image] { return image; });
                     });
  });
  QObject::connect(close, &QPushButton::clicked, dialog, &QDialog::accept);
  dialog->resize((sheet.picture.size() + QSize(40, 70)).boundedTo(parent->size()));
  dialog->show();
}

}  // namespace resqtomo::gui
