#include "panels/menus.hpp"

#include <QApplication>
#include <QClipboard>
#include <QMainWindow>
#include <QMenuBar>
#include <QMessageBox>
#include <QToolBar>

#include "dialogs/volume_dialog.hpp"
#include "session/session.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

Menus::Menus(QMainWindow& window, Session& session, Viewer& viewer)
    : QObject(&window), window_(window), session_(session), viewer_(viewer) {
  QMenuBar& bar = *window.menuBar();
  QMenu& file = *bar.addMenu(tr("&File"));
  add_opening(file);
  file.addSeparator();
  add_saving(file);
  file.addSeparator();
  add_settings(file);
  file.addSeparator();
  add(file, {"quit", tr("&Quit"), tr("Ctrl+Q")}, [this] { window_.close(); });
  add_running(*bar.addMenu(tr("&Reconstruct")));
  add(*bar.addMenu(tr("&View")), {"clear-plots", tr("&Clear plots")},
      [this] { session_.slice().history().clear(); });
  add(*bar.addMenu(tr("&Help")), {"about", tr("&About ResQTomo")}, [this] { show_about(); });
  add_tool_bar();

  connect(&session, &Session::changed, this, &Menus::update_actions);
  // Queued, because the scan may have been opened by an entry that filling the menu deletes.
  connect(&session.scan(), &ScanFile::path_changed, this, &Menus::fill_recent, Qt::QueuedConnection);
  fill_recent();
}

void Menus::add(QMenu& menu, const Entry& entry, std::function<void()> job) {
  QAction* added = menu.addAction(entry.text, entry.keys, this, std::move(job));
  added->setObjectName(entry.name);
  added->setToolTip(entry.keys.isEmpty() ? added->iconText()
                                         : QString("%1 (%2)").arg(added->iconText(), entry.keys.toString()));
  actions_.emplace_back(added, entry.enabled);
}

void Menus::add_opener(QMenu& menu, const Entry& entry, const QString& filter, const PathReceiver& receiver) {
  add(menu, entry, [this, name = entry.name, filter, receiver] {
    ask_file_to_open(&window_, action(name)->iconText(), filter, receiver);
  });
}

void Menus::add_saver(QMenu& menu, const Entry& entry, const QString& filter, const QString& ending,
                      const PathReceiver& receiver) {
  add(menu, entry, [this, name = entry.name, filter, ending, receiver] {
    ask_file_to_save(&window_, action(name)->iconText(), filter, session_.scan().path(), ending, receiver);
  });
}

QAction* Menus::action(const char* name) const {
  for (const auto& [each, enabled] : actions_) {
    if (each->objectName() == QLatin1String(name)) return each;
  }
  throw std::logic_error(std::string("there is no action named ") + name);
}

void Menus::add_opening(QMenu& menu) {
  const Condition can_open = [this] { return session_.can_open(); };
  const PathReceiver open = [this](const QString& path) { session_.open(path); };
  add_opener(menu, {"open", tr("&Open..."), tr("Ctrl+O"), can_open}, scan_filter(), open);
  add(menu, {"open-folder", tr("Open a &folder of TIFFs..."), {}, can_open},
      [this, open] { ask_folder(&window_, action("open-folder")->iconText(), open); });
  recent_ = menu.addMenu(tr("Open &recent"));
  add(menu, {"demo", tr("Open the &demo scan"), {}, can_open}, [this] { session_.open_demo(); });
  add(menu, {"datasets", tr("Choose data&sets..."), {}, [this] { return session_.can_edit(); }},
      [this] { session_.scan().list_datasets(); });
}

void Menus::add_saving(QMenu& menu) {
  const Condition has_image = [this] { return session_.can_save_image(); };
  const Condition has_history = [this] { return !session_.slice().history().runs().empty(); };
  add_saver(menu, {"save", tr("&Save slice..."), tr("Ctrl+S"), has_image}, volume_filter(), "slice.h5",
            [this](const QString& path) { session_.saver().save_slice(path); });
  add_saver(menu, {"picture", tr("Save &picture..."), {}, has_image}, tr("PNG (*.png)"), "slice.png",
            [this](const QString& path) { save_picture(path); });
  add_saver(menu, {"csv", tr("Save &history..."), {}, has_history}, tr("CSV (*.csv)"), "history.csv",
            [this](const QString& path) { session_.saver().save_history(path); });
}

void Menus::add_settings(QMenu& menu) {
  const Condition can_run = [this] { return session_.can_run(); };
  add_opener(menu, {"load-settings", tr("&Load settings..."), {}, [this] { return session_.can_edit(); }},
             tr("Settings (*.toml);;All files (*)"),
             [this](const QString& path) { session_.load_settings(path); });
  add_saver(menu, {"save-settings", tr("Save se&ttings..."), {}, can_run}, tr("Settings (*.toml)"),
            "settings.toml", [this](const QString& path) { session_.saver().save_settings(path); });
  add(menu, {"command", tr("&Copy the command line"), {}, can_run}, [this] { copy_command_line(); });
}

void Menus::add_running(QMenu& menu) {
  const Condition can_run = [this] { return session_.can_run(); };
  const Condition solving = [this] { return session_.slice().solving(); };
  add(menu, {"run", tr("&Run"), tr("Ctrl+R"), can_run}, [this] { session_.slice().run(); });
  add(menu, {"pause", tr("&Pause"), tr("Ctrl+P"), solving}, [this] { session_.slice().toggle_pause(); });
  action("pause")->setCheckable(true);
  add(menu, {"stop", tr("&Stop and keep"), tr("Esc"), solving}, [this] { session_.slice().stop(); });
  add(menu, {"cancel", tr("&Cancel"), {}, [this] { return session_.can_cancel(); }},
      [this] { session_.cancel(); });
  menu.addSeparator();
  add(menu, {"write-volume", tr("Reconstruct &volume..."), tr("Ctrl+Shift+R"), can_run},
      [this] { ask_volume(&window_, session_); });
}

void Menus::add_tool_bar() {
  QToolBar* bar = window_.addToolBar(tr("Main"));
  bar->setMovable(false);
  bar->toggleViewAction()->setVisible(false);
  bar->setToolButtonStyle(Qt::ToolButtonTextOnly);
  bar->setStyleSheet("QToolButton { padding: 4px 10px }");
  const auto add_group = [&](std::initializer_list<const char*> names) {
    for (const char* name : names) bar->addAction(action(name));
    bar->addSeparator();
  };
  add_group({"open"});
  add_group({"run", "pause", "stop", "cancel"});
  add_group({"save", "write-volume"});
  bar->widgetForAction(action("run"))->setStyleSheet("font-weight: bold");
}

void Menus::fill_recent() {
  recent_->clear();
  for (const QString& path : ScanFile::recent())
    recent_->addAction(QString(path).replace('&', "&&"), this, [this, path] { session_.open(path); });
  update_actions();
}

void Menus::update_actions() {
  for (const auto& [each, enabled] : actions_) each->setEnabled(!enabled || enabled());
  action("pause")->setChecked(session_.state() == State::paused);
  recent_->setEnabled(session_.can_open() && !recent_->isEmpty());
}

void Menus::save_picture(const QString& path) {
  const ImageView& view = viewer_.front();
  if (!view.frame()) return;
  session_.saver().save_picture(path, [frame = view.frame(), shading = view.shading()] {
    return render(frame, shading, size_of(frame));
  });
}

void Menus::copy_command_line() {
  QApplication::clipboard()->setText(session_.saver().export_command_line());
  session_.notices().set_status(
      tr("Copied the command that reconstructs the whole volume with these settings."));
}

void Menus::show_about() {
  QMessageBox::about(&window_, tr("ResQTomo %1").arg(RESQTOMO_VERSION),
                     tr("Tomographic reconstruction by bounded least squares, with the ResQPASS method of "
                        "Symoens and Vanroose.\n\n"
                        "In an image, the wheel zooms, the left button pans, the right button sets window "
                        "and level, and a double click fits."));
}

}  // namespace resqtomo::gui
