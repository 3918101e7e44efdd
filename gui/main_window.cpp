#include "main_window.hpp"

#include <QCloseEvent>
#include <QMessageBox>
#include <QMimeData>
#include <QScreen>
#include <QSettings>

#include "dialogs/dataset_picker.hpp"
#include "dialogs/series_question.hpp"
#include "panels/menus.hpp"
#include "panels/status_bar.hpp"
#include "panels/workspace.hpp"
#include "session/session.hpp"
#include "style/theme.hpp"

namespace resqtomo::gui {
namespace {

/// The first size fits a laptop's screen of 1366 x 768.
constexpr QSize kFirstSize(1340, 700);

/// Room for the title bar and the frame, whose size is unknown until the window is shown.
constexpr QMargins kDecoration(4, 36, 4, 4);

}  // namespace

MainWindow::MainWindow(Session& session) : session_(session) {
  use_theme(stored_theme());
  setWindowIcon(icon(Symbol::logo));
  setAcceptDrops(true);
  setCentralWidget(workspace_ = new Workspace(session));
  new Menus(*this, session, *workspace_);
  setStatusBar(new StatusBar(session, *workspace_));
  restore_layout();
  show_title();

  connect(workspace_, &Workspace::page_changed, this, &MainWindow::show_title);
  connect(&session.browser(), &VolumeBrowser::volume_changed, this, &MainWindow::show_title);
  connect(&session, &Session::series_found, this,
          [this](const QString& file, const datasets::FoundSeries& series) {
            ask_series(this, session_, file, series);
          });
  connect(
      &session.scan(), &ScanFile::datasets_listed, this,
      [this](const std::vector<datasets::DatasetEntry>& entries) { ask_datasets(this, session_, entries); });
}

void MainWindow::show_title() {
  const QString& path = workspace_->page() == Page::look ? session_.browser().path() : session_.scan().path();
  setWindowTitle(path.isEmpty() ? QString("ResQTomo") : tr("%1 - ResQTomo").arg(QDir(path).dirName()));
}

void MainWindow::restore_layout() {
  const QSettings stored;
  const QSize room = screen()->availableSize().shrunkBy(kDecoration);
  if (!restoreGeometry(stored.value("geometry").toByteArray())) resize(kFirstSize);
  if (!isMaximized()) resize(size().boundedTo(room));
  workspace_->restoreState(stored.value("panel-widths").toByteArray());
  workspace_->set_shows(Workspace::Side::left, stored.value("shows-settings", true).toBool());
  workspace_->set_shows(Workspace::Side::right, stored.value("shows-plots", true).toBool());
}

void MainWindow::save_layout() const {
  QSettings stored;
  stored.setValue("geometry", saveGeometry());
  stored.setValue("shows-settings", workspace_->shows(Workspace::Side::left));
  stored.setValue("shows-plots", workspace_->shows(Workspace::Side::right));
  // A panel that is hidden has no width worth keeping.
  if (!workspace_->sizes().contains(0)) stored.setValue("panel-widths", workspace_->saveState());
}

void MainWindow::closeEvent(QCloseEvent* event) {
  if (session_.queue().active() &&
      QMessageBox::question(
          this, tr("Quit ResQTomo"),
          tr("A volume is being written. Quit now? Its finished slices are kept, and it can go on later.")) !=
          QMessageBox::Yes) {
    event->ignore();
    return;
  }
  session_.stop_work();
  save_layout();
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  if (event->mimeData()->urls().size() == 1 && event->mimeData()->urls().front().isLocalFile())
    event->acceptProposedAction();
}

void MainWindow::dropEvent(QDropEvent* event) {
  const QString path = event->mimeData()->urls().value(0).toLocalFile();
  if (path.endsWith(".toml", Qt::CaseInsensitive) && session_.can_edit()) {
    session_.load_settings(path);
  } else {
    session_.open(path);
  }
}

}  // namespace resqtomo::gui
