#include "main_window.hpp"

#include <QCloseEvent>
#include <QMessageBox>
#include <QMimeData>
#include <QScrollArea>
#include <QSettings>
#include <QSplitter>
#include <QStackedWidget>
#include <QVBoxLayout>

#include "dialogs/dataset_picker.hpp"
#include "panels/error_banner.hpp"
#include "panels/menus.hpp"
#include "panels/notes_panel.hpp"
#include "panels/settings_form.hpp"
#include "panels/slice_selector.hpp"
#include "panels/status_bar.hpp"
#include "panels/welcome_page.hpp"
#include "session/session.hpp"
#include "views/plots.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {
namespace {

/// The first size fits a laptop's screen of 1366 x 768, and gives the image more than half of the width.
constexpr QSize kFirstSize(1300, 700);
constexpr int kFirstFormWidth = 320;
constexpr int kFirstViewerWidth = 700;
constexpr int kFirstPlotsWidth = 280;

/// The form's rows need about this width. It is measured in lines of text, so that it grows with the font.
int least_form_width(const QFontMetrics& font) { return 24 * font.height() - 40; }

}  // namespace

MainWindow::MainWindow(Session& session) : session_(session) {
  setWindowTitle("ResQTomo");
  setAcceptDrops(true);
  auto* viewer = new Viewer(session);
  const auto* menus = new Menus(*this, session, *viewer);
  setStatusBar(new StatusBar(session, *viewer));

  auto* pages = new QStackedWidget;
  pages->addWidget(new WelcomePage(menus->open_action(), menus->demo_action()));
  pages->addWidget(workspace_ = build_workspace(viewer));
  setCentralWidget(new QWidget);
  auto* layout = new QVBoxLayout(centralWidget());
  layout->setContentsMargins({});
  layout->addWidget(new ErrorBanner(session.notices()));
  layout->addWidget(pages, 1);
  restore_layout();

  connect(&session.scan(), &ScanFile::path_changed, this, [this, pages](const QString& path) {
    setWindowTitle(tr("%1 - ResQTomo").arg(QFileInfo(path).fileName()));
    pages->setCurrentWidget(workspace_);
  });
  connect(
      &session.scan(), &ScanFile::datasets_listed, this,
      [this](const std::vector<datasets::DatasetEntry>& entries) { ask_datasets(this, session_, entries); });
}

QSplitter* MainWindow::build_workspace(Viewer* viewer) {
  auto* form = new QScrollArea;
  form->setWidget(new SettingsForm(session_));
  form->setWidgetResizable(true);
  form->setFrameShape(QFrame::NoFrame);
  form->setMinimumWidth(least_form_width(fontMetrics()));

  auto* middle = new QWidget;
  auto* layout = new QVBoxLayout(middle);
  layout->setContentsMargins(0, 2, 0, 0);
  layout->setSpacing(2);
  layout->addWidget(viewer, 1);
  layout->addWidget(new SliceSelector(session_));
  layout->addWidget(new NotesPanel(session_.slice()));

  auto* plots = new Plots(session_.slice().history());
  connect(viewer, &Viewer::profile_changed, plots, &Plots::show_profile);

  auto* splitter = new QSplitter;
  splitter->addWidget(form);
  splitter->addWidget(middle);
  splitter->addWidget(plots);
  splitter->setStretchFactor(splitter->indexOf(middle), 1);
  splitter->setCollapsible(splitter->indexOf(middle), false);
  splitter->setSizes({kFirstFormWidth, kFirstViewerWidth, kFirstPlotsWidth});
  return splitter;
}

void MainWindow::restore_layout() {
  const QSettings stored;
  if (!restoreGeometry(stored.value("geometry").toByteArray())) resize(kFirstSize);
  workspace_->restoreState(stored.value("splitter").toByteArray());
}

void MainWindow::save_layout() const {
  QSettings stored;
  stored.setValue("geometry", saveGeometry());
  // A workspace that was never shown has no sizes worth keeping.
  if (session_.state() != State::empty) stored.setValue("splitter", workspace_->saveState());
}

void MainWindow::closeEvent(QCloseEvent* event) {
  if (session_.state() == State::writing_volume &&
      QMessageBox::question(
          this, tr("Quit ResQTomo"),
          tr("A volume is being written. Quit now? Writing it again goes on from the finished slices.")) !=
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
