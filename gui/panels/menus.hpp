#pragma once

#include <QKeySequence>
#include <QObject>
#include <functional>
#include <optional>
#include <vector>

#include "dialogs/file_dialogs.hpp"
#include "style/icons.hpp"

class QAction;
class QMainWindow;
class QMenu;

namespace resqtomo::gui {

class Session;
class Workspace;

/// Gives a window its menus and its tool bar, and enables each action when the session allows it.
class Menus : public QObject {
  Q_OBJECT

 public:
  /// The window owns this object.
  Menus(QMainWindow& window, Session& session, Workspace& workspace);

 private:
  using Condition = std::function<bool()>;

  struct Entry {
    const char* name;  ///< The action's object name.
    QString text;
    QKeySequence keys{};
    Condition enabled{};  ///< Always, if empty.
    std::optional<Symbol> symbol{};
    Condition checked{};  ///< It cannot be checked, if empty.
  };

  void add(QMenu& menu, const Entry& entry, std::function<void()> job);
  void add_opener(QMenu& menu, const Entry& entry, const QString& filter, const PathReceiver& receiver);
  void add_saver(QMenu& menu, const Entry& entry, const QString& filter, const QString& ending,
                 const PathReceiver& receiver);
  [[nodiscard]] QAction* action(const char* name) const;
  [[nodiscard]] QString title_of(const char* name) const;

  void add_opening(QMenu& menu);
  void add_saving(QMenu& menu);
  void add_settings(QMenu& menu);
  void add_editing(QMenu& menu);
  void add_running(QMenu& menu);
  void add_viewing(QMenu& menu);
  void add_help(QMenu& menu);
  void add_tool_bar();
  void fill_recent();
  void update_actions();

  /// Stop and Pause act on what the page in front shows.
  [[nodiscard]] bool stops_the_volume() const;
  [[nodiscard]] bool is_paused() const;
  void stop();
  void toggle_pause();
  void escape();
  void save_picture(const QString& path);
  void copy_command_line();

  QMainWindow& window_;
  Session& session_;
  Workspace& workspace_;
  QMenu* recent_ = nullptr;
  QAction* waiting_ = nullptr;  // It was chosen while a value was being typed, and needs the preview of that.
  std::vector<std::pair<QAction*, Entry>> actions_;
};

}  // namespace resqtomo::gui
