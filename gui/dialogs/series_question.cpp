#include "dialogs/series_question.hpp"

#include <QMessageBox>
#include <QPushButton>

#include "session/session.hpp"

namespace resqtomo::gui {

void ask_series(QWidget* parent, Session& session, const QString& file, const datasets::FoundSeries& series) {
  auto* box = new QMessageBox(QMessageBox::Question, QObject::tr("Open the series?"),
                              QObject::tr("%1 lies with a series of %2 numbered files.")
                                  .arg(QFileInfo(file).fileName())
                                  .arg(series.files),
                              QMessageBox::Cancel, parent);
  box->setAttribute(Qt::WA_DeleteOnClose);
  QPushButton* all = box->addButton(QObject::tr("Open the series"), QMessageBox::AcceptRole);
  QPushButton* one = box->addButton(QObject::tr("Only this file, as a sinogram"), QMessageBox::AcceptRole);
  all->setObjectName("open-series");
  one->setObjectName("open-sinogram");
  box->setDefaultButton(all);
  QObject::connect(all, &QPushButton::clicked, &session,
                   [&session, series] { session.open(QString::fromStdString(series.path.string())); });
  QObject::connect(one, &QPushButton::clicked, &session, [&session, file] { session.try_scan(file); });
  box->open();
}

}  // namespace resqtomo::gui
