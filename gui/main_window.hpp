#pragma once

#include <QDir>
#include <QElapsedTimer>
#include <QMainWindow>
#include <QTemporaryDir>

#include "session/engine.hpp"

class QLabel;
class QProgressBar;
class QSlider;
class QSpinBox;
class QSplitter;
class QStackedWidget;
class QTextBrowser;

namespace resqtomo::gui {

class Plots;
class SettingsForm;
class Viewer;

/// Joins the form, the views and the engine. `main_window.cpp` runs a slice; `main_window_layout.cpp` builds
/// the widgets and menus; `main_window_open.cpp`, `_save.cpp` and `_volume.cpp` do as they are named.
class MainWindow : public QMainWindow {
  Q_OBJECT

 public:
  enum class State { empty, previewing, ready, running, paused, solved, writing_volume };

  MainWindow();

  void open(const QString& path);
  void open_demo();

  [[nodiscard]] State state() const { return state_; }

  /// How the image that is shown was solved, once it has been.
  [[nodiscard]] const std::optional<app::SliceSummary>& summary() const { return summary_; }

  /// Whether the background has nothing left to do.
  [[nodiscard]] bool idle() const { return engine_.idle() && files_.idle(); }

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  using PathAction = void (MainWindow::*)(const QString&);

  void build_menus();
  QWidget* build_welcome();
  QWidget* build_workspace();
  QWidget* build_middle();
  void build_status_bar();
  void restore_layout();
  void save_layout() const;

  void connect_engine();
  void set_state(State state, const QString& status = {});
  void update_actions();
  void show_error(const QString& message);
  void show_notes();
  [[nodiscard]] Request request() const;
  [[nodiscard]] bool solving() const { return state_ == State::running || state_ == State::paused; }

  void start_over(bool refit);
  void on_setting_changed(const app::Field& field);
  void on_previewed(const Preview& preview);
  void on_solved(const app::SliceSummary& summary);
  void on_failed(const QString& message);
  void run(bool resume);
  void toggle_pause();
  void stop();
  void cancel();

  /// A folder of the program's own, for files that must outlast the window.
  static QDir own_folder();
  static QString volume_filter();
  void ask_path(const QString& title, const QString& filter, const QString& suggestion, PathAction action);
  void reopen(const app::Settings& settings);
  void choose_datasets();
  void fill_recent_menu();
  void remember(const QString& path);
  void save_in_background(const QString& path, std::function<void(const std::filesystem::path&)> write);
  void save_slice(const QString& path);
  void save_picture(const QString& path);
  void save_history(const QString& path);
  void save_settings(const QString& path);
  void load_settings(const QString& path);
  void copy_command_line();
  void use_painted_mask();
  [[nodiscard]] app::Settings lasting_settings(const QString& beside);
  void ask_volume();
  void write_volume(const QString& path);
  void on_volume_progressed(qint64 done, qint64 total);
  void on_volume_written(const QString& path, const QStringList& warnings);

  State state_ = State::empty;
  QString path_;
  std::optional<Index> row_;
  std::optional<Preview> preview_;
  std::optional<app::SliceSummary> summary_;
  bool refit_ = true;
  bool resumed_ = false;
  std::string volume_slices_;
  QElapsedTimer volume_clock_;

  SettingsForm* form_ = nullptr;
  Viewer* viewer_ = nullptr;
  Plots* plots_ = nullptr;
  QStackedWidget* pages_ = nullptr;
  QSplitter* splitter_ = nullptr;
  QLabel* banner_ = nullptr;
  QLabel* status_ = nullptr;
  QTextBrowser* notes_ = nullptr;
  QSlider* slice_ = nullptr;
  QSpinBox* slice_number_ = nullptr;
  QProgressBar* progress_ = nullptr;
  QMenu* recent_ = nullptr;
  QHash<QString, QAction*> actions_;

  QTemporaryDir masks_;
  int masks_written_ = 0;
  Worker files_;
  Engine engine_;
};

}  // namespace resqtomo::gui
