#include "panels/menus.hpp"

#include <QApplication>
#include <QClipboard>
#include <QMainWindow>
#include <QMenuBar>
#include <QMessageBox>
#include <QShortcut>
#include <QToolBar>
#include <QToolButton>

#include "dialogs/help_dialog.hpp"
#include "dialogs/scans_dialog.hpp"
#include "dialogs/volume_dialog.hpp"
#include "panels/workspace.hpp"
#include "session/session.hpp"
#include "style/theme.hpp"
#include "style/widgets.hpp"
#include "views/image_view.hpp"

namespace resqtomo::gui {

namespace {

QString session_filter() { return Menus::tr("Sessions (*%1)").arg(kSessionEnding); }

}  // namespace

Menus::Menus(QMainWindow& window, Session& session, Workspace& workspace)
    : QObject(&window), window_(window), session_(session), workspace_(workspace) {
  QMenuBar& bar = *window.menuBar();
  QMenu& file = *bar.addMenu(tr("&File"));
  add_opening(file);
  file.addSeparator();
  add_saving(file);
  file.addSeparator();
  add(file, {"quit", tr("&Quit"), tr("Ctrl+Q")}, [this] { window_.close(); });
  QMenu& settings = *bar.addMenu(tr("&Settings"));
  add_editing(settings);
  settings.addSeparator();
  add_settings(settings);
  add_running(*bar.addMenu(tr("&Reconstruct")));
  add_viewing(*bar.addMenu(tr("&View")));
  add_help(*bar.addMenu(tr("&Help")));
  add_tool_bar();

  connect(&session, &Session::changed, this, &Menus::update_actions);
  connect(&session.slice(), &SliceRun::previewed, this, &Menus::update_actions);
  connect(&session.browser(), &VolumeBrowser::planes_changed, this, &Menus::update_actions);
  connect(&session.queue(), &VolumeQueue::changed, this, &Menus::update_actions);
  connect(&workspace, &Workspace::page_changed, this, &Menus::update_actions);
  connect(&workspace, &Workspace::open_wanted, action("open"), &QAction::trigger);
  connect(&workspace, &Workspace::open_volume_wanted, action("open-volume"), &QAction::trigger);
  connect(&workspace, &Workspace::volume_wanted, action("write-volume"), &QAction::trigger);
  connect(&file, &QMenu::aboutToShow, this, &Menus::fill_recent);
  update_actions();
}

void Menus::add(QMenu& menu, const Entry& entry, std::function<void()> job) {
  QAction* added = menu.addAction(entry.text, entry.keys);
  connect(added, &QAction::triggered, this, [this, added, job = std::move(job)] {
    // What is typed counts, whether or not Enter was pressed.
    commit_typing();
    if (added->isEnabled()) {
      job();
    } else if (session_.settings().valid() && session_.slice().is_busy()) {
      waiting_ = added;
    }
    update_actions();
  });
  added->setObjectName(entry.name);
  added->setCheckable(static_cast<bool>(entry.checked));
  if (entry.symbol) added->setIcon(icon(*entry.symbol));
  added->setToolTip(entry.keys.isEmpty() ? added->iconText()
                                         : QString("%1 (%2)").arg(added->iconText(), entry.keys.toString()));
  actions_.emplace_back(added, entry);
}

void Menus::add_opener(QMenu& menu, const Entry& entry, const QString& filter, const PathReceiver& receiver) {
  add(menu, entry, [this, name = entry.name, filter, receiver] {
    ask_file_to_open(&window_, title_of(name), filter, receiver);
  });
}

void Menus::add_saver(QMenu& menu, const Entry& entry, const QString& filter, const QString& ending,
                      const PathReceiver& receiver) {
  add(menu, entry, [this, name = entry.name, filter, ending, receiver] {
    ask_file_to_save(&window_, title_of(name), filter, session_.scan().path(), ending, receiver);
  });
}

QAction* Menus::action(const char* name) const {
  for (const auto& [each, entry] : actions_) {
    if (each->objectName() == QLatin1String(name)) return each;
  }
  throw std::logic_error(std::string("there is no action named ") + name);
}

QString Menus::title_of(const char* name) const { return action(name)->text().remove('&').remove("..."); }

void Menus::add_opening(QMenu& menu) {
  const PathReceiver open = [this](const QString& path) { session_.open(path); };
  add_opener(menu, {"open", tr("&Open..."), tr("Ctrl+O"), {}, Symbol::open}, scan_filter(), open);
  add(menu, {"open-folder", tr("Open a &folder...")},
      [this, open] { ask_folder(&window_, title_of("open-folder"), open); });
  add_opener(menu, {"open-volume", tr("Open a &volume...")}, tr("All files (*)"),
             [this](const QString& path) { session_.open_volume(path); });
  recent_ = menu.addMenu(tr("Open &recent"));
  add(menu,
      {"previous",
       tr("Go &back to the previous scan"),
       {},
       [this] { return session_.previous_work().has_value(); }},
      [this] { session_.go_back_to_previous_scan(); });
  add_opener(menu, {"open-session", tr("Open a sessi&on...")}, session_filter(),
             [this](const QString& path) { session_.keeper().open(path); });
  add(menu, {"demo", tr("Open the &demo scan")}, [this] { session_.open_demo(); });
  add(menu, {"datasets", tr("Choose data&sets..."), {}, [this] { return session_.can_edit(); }},
      [this] { session_.scan().list_datasets(); });
}

void Menus::add_saving(QMenu& menu) {
  const Condition has_slice = [this] { return session_.can_save_image() && workspace_.page() != Page::look; };
  const Condition has_picture = [this] {
    return workspace_.page() == Page::look ? static_cast<bool>(session_.browser().planes().slice)
                                           : session_.can_save_image();
  };
  const Condition has_history = [this] { return !session_.slice().history().runs().empty(); };
  add_saver(menu, {"save-session", tr("Save the s&ession..."), {}, [this] { return session_.can_edit(); }},
            session_filter(), QString("session") + kSessionEnding,
            [this](const QString& path) { session_.keeper().save(path); });
  add_saver(menu, {"save", tr("&Save slice..."), tr("Ctrl+S"), has_slice, Symbol::save}, volume_filter(),
            "slice.h5", [this](const QString& path) {
              if (path.endsWith(".png", Qt::CaseInsensitive)) {
                save_picture(path);
              } else {
                session_.saver().save_slice(path);
              }
            });
  add_saver(menu, {"picture", tr("Save &picture..."), tr("Ctrl+Shift+S"), has_picture}, tr("PNG (*.png)"),
            "picture.png", [this](const QString& path) { save_picture(path); });
  add_saver(menu, {"csv", tr("Save &history..."), {}, has_history}, tr("CSV (*.csv)"), "history.csv",
            [this](const QString& path) { session_.saver().save_history(path); });
}

void Menus::add_editing(QMenu& menu) {
  UndoHistory& edits = session_.edits();
  add(menu, {"undo", tr("&Undo"), tr("Ctrl+Z"), [&edits] { return edits.can_undo(); }, Symbol::undo},
      [&edits] { edits.undo(); });
  add(menu, {"redo", tr("&Redo"), tr("Ctrl+Shift+Z"), [&edits] { return edits.can_redo(); }, Symbol::redo},
      [&edits] { edits.redo(); });
  add(menu, {"reset", tr("Back to the &defaults"), {}, [this] { return session_.can_edit(); }},
      [this] { session_.settings().assign({}); });
}

void Menus::add_settings(QMenu& menu) {
  const Condition can_run = [this] { return session_.can_run(); };
  add_opener(menu, {"load-settings", tr("&Load settings..."), {}, [this] { return session_.can_edit(); }},
             tr("Settings (*.toml);;All files (*)"),
             [this](const QString& path) { session_.load_settings(path); });
  add_saver(menu, {"save-settings", tr("Save se&ttings..."), {}, can_run}, tr("Settings (*.toml)"),
            "settings.toml", [this](const QString& path) { session_.saver().save_settings(path); });
  add(menu,
      {"keep-settings",
       tr("&Keep them for the next scan"),
       {},
       {},
       {},
       [this] { return session_.keeps_settings(); }},
      [this] { session_.set_keeps_settings(!session_.keeps_settings()); });
  add(menu,
      {"command",
       tr("&Copy them as a command line"),
       {},
       [this] { return session_.can_run() && session_.slice().preview(); }},
      [this] { copy_command_line(); });
}

void Menus::add_running(QMenu& menu) {
  const Condition previewed = [this] { return session_.is_previewed(); };
  const Condition can_pause = [this] { return session_.slice().is_busy() || stops_the_volume(); };
  const Condition can_stop = [this, can_pause] { return can_pause() || session_.regions().is_measuring(); };
  const Condition solving = [this] { return session_.slice().solving(); };
  add(menu, {"run", tr("&Run"), tr("Ctrl+R"), [this] { return session_.can_run(); }, Symbol::run},
      [this] { workspace_.run(); });
  add(menu, {"pause", tr("&Pause"), tr("Ctrl+P"), can_pause, Symbol::pause, [this] { return is_paused(); }},
      [this] { toggle_pause(); });
  add(menu, {"stop", tr("&Stop and keep"), {}, can_stop, Symbol::stop}, [this] { stop(); });
  connect(new QShortcut(Qt::Key_Escape, &window_), &QShortcut::activated, this, &Menus::escape);
  add(menu, {"cancel", tr("&Cancel the run"), {}, solving, Symbol::cancel},
      [this] { session_.slice().cancel(); });
  menu.addSeparator();
  for (const auto& [name, text, kind, page] :
       {std::tuple{"sweep-axis", tr("Try &axes"), Sweep::Kind::axis, Page::check},
        {"sweep-strength", tr("Try s&trengths"), Sweep::Kind::strength, Page::tune}}) {
    add(menu, {name, text, {}, previewed, Symbol::tiles}, [this, kind, page] {
      workspace_.show_page(page);
      session_.start_sweep(kind);
    });
  }
  menu.addSeparator();
  const auto look_after = [this](const QDialog* dialog) {
    connect(dialog, &QDialog::accepted, this, [this] { workspace_.show_page(Page::look); });
  };
  add(menu, {"write-volume", tr("Write the &volume..."), tr("Ctrl+Shift+R"), previewed, Symbol::volume},
      [this, look_after] { look_after(ask_volume(&window_, session_)); });
  add(menu, {"alike", tr("Treat other scans &like this one..."), {}, previewed},
      [this, look_after] { look_after(ask_scans(&window_, session_, ScansJob::treat_alike)); });
  add(menu,
      {"stitch",
       tr("Stitch scans at several &heights..."),
       {},
       [this] { return session_.settings().valid(); }},
      [this, look_after] { look_after(ask_scans(&window_, session_, ScansJob::stitch)); });
}

void Menus::add_viewing(QMenu& menu) {
  const auto add_page = [&](const char* name, const QString& text, Page page, Symbol symbol) {
    const Condition enabled = [this, page] { return page == Page::look || session_.can_edit(); };
    add(menu,
        {name, text, tr("Ctrl+%1").arg(page == Page::look ? 5 : static_cast<int>(page) + 1), enabled, symbol,
         [this, page] { return workspace_.page() == page; }},
        [this, page] { workspace_.show_page(page); });
  };
  add_page("page-check", tr("&Check the scan"), Page::check, Symbol::check);
  add_page("page-tune", tr("&Tune a slice"), Page::tune, Symbol::tune);
  add_page("page-look", tr("&Look at the volume"), Page::look, Symbol::look);
  menu.addSeparator();
  const auto add_side = [&](const char* name, const QString& text, const QKeySequence& keys,
                            Workspace::Side side) {
    add(menu, {name, text, keys, {}, {}, [this, side] { return workspace_.shows(side); }},
        [this, side] { workspace_.set_shows(side, !workspace_.shows(side)); });
  };
  add_side("show-left", tr("&Settings panel"), tr("F9"), Workspace::Side::left);
  add_side("show-right", tr("&Plots panel"), tr("F10"), Workspace::Side::right);
  add(menu, {"dark", tr("&Dark theme"), {}, {}, {}, [] { return stored_theme() == Theme::dark; }},
      [] { use_theme(stored_theme() == Theme::dark ? Theme::light : Theme::dark); });
  menu.addSeparator();
  add(menu, {"clear-plots", tr("Clear the plots of earlier &runs")},
      [this] { session_.slice().history().clear(); });
}

void Menus::add_help(QMenu& menu) {
  add(menu, {"help", tr("&Help"), tr("F1"), {}, Symbol::help}, [this] { show_help(&window_); });
  add(menu, {"about", tr("&About ResQTomo")}, [this] {
    QMessageBox::about(&window_, tr("ResQTomo %1").arg(RESQTOMO_VERSION),
                       tr("Tomographic reconstruction by bounded least squares, with the ResQPASS method of "
                          "Symoens and Vanroose."));
  });
}

void Menus::add_tool_bar() {
  QToolBar* bar = window_.addToolBar(tr("Main"));
  bar->setMovable(false);
  bar->toggleViewAction()->setVisible(false);
  bar->setIconSize({20, 20});
  const auto add_named = [&](const char* name, const QString& text) {
    action(name)->setIconText(text);
    bar->addAction(action(name));
    auto* button = static_cast<QToolButton*>(bar->widgetForAction(action(name)));
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    underline_when_checked(button);
  };
  add_named("open", tr("1 Open"));
  add_named("page-check", tr("2 Check"));
  add_named("page-tune", tr("3 Tune"));
  add_named("write-volume", tr("4 Write volume"));
  add_named("page-look", tr("5 Look"));
  bar->addSeparator();
  add_named("run", tr("Run slice"));
  for (const char* name : {"pause", "stop", "cancel"}) bar->addAction(action(name));
  bar->addSeparator();
  for (const char* name : {"undo", "redo", "save", "help"}) bar->addAction(action(name));
}

void Menus::fill_recent() {
  recent_->clear();
  for (const QString& path : ScanFile::recent())
    recent_->addAction(QString(path).replace('&', "&&"), this, [this, path] { session_.open(path); });
  recent_->setEnabled(!recent_->isEmpty());
}

void Menus::update_actions() {
  for (const auto& [each, entry] : actions_) {
    each->setEnabled(!entry.enabled || entry.enabled());
    each->setChecked(entry.checked && entry.checked());
  }
  if (waiting_ != nullptr && waiting_->isEnabled()) QTimer::singleShot(0, waiting_, &QAction::trigger);
  if (waiting_ != nullptr && (waiting_->isEnabled() || !session_.slice().is_busy())) waiting_ = nullptr;
}

bool Menus::stops_the_volume() const {
  return workspace_.page() == Page::look && session_.queue().current() != nullptr;
}

void Menus::stop() {
  if (stops_the_volume()) {
    session_.queue().stop(session_.queue().current()->id);
  } else {
    session_.regions().stop();
    session_.slice().stop();
  }
}

bool Menus::is_paused() const {
  return stops_the_volume() ? session_.queue().is_paused() : session_.slice().phases().is_paused();
}

void Menus::toggle_pause() {
  if (stops_the_volume()) {
    session_.queue().set_paused(!is_paused());
  } else {
    session_.slice().toggle_pause();
  }
}

/// It is pressed too lightly to stop a volume.
void Menus::escape() {
  if (!workspace_.clear_drawings() && workspace_.page() != Page::look) stop();
}

void Menus::save_picture(const QString& path) {
  std::vector<Figure> figures;
  for (const ImageView* view : workspace_.pictured()) figures.push_back(view->figure());
  if (figures.empty()) {
    session_.notices().set_error({tr("Nothing was saved, because this tab has no image."), {}});
    return;
  }
  session_.saver().save_picture(path, [figures] { return draw_figures(figures); });
}

void Menus::copy_command_line() {
  QApplication::clipboard()->setText(session_.saver().export_command_line(session_.volume_job("volume.h5")));
  session_.notices().set_status(tr("Copied the command that reconstructs the volume with these settings."));
}

}  // namespace resqtomo::gui
