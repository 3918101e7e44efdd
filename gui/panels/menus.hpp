#pragma once

#include <QKeySequence>
#include <QObject>
#include <functional>
#include <vector>

#include "dialogs/file_dialogs.hpp"

class QAction;
class QMainWindow;
class QMenu;

namespace resqtomo::gui {

class Session;
class Viewer;

/// Gives a window its menus and its tool bar, and enables each action when the session allows it.
class Menus : public QObject {
  Q_OBJECT

 public:
  /// The window owns this object.
  Menus(QMainWindow& window, Session& session, Viewer& viewer);

  [[nodiscard]] QAction* open_action() const { return action("open"); }
  [[nodiscard]] QAction* demo_action() const { return action("demo"); }

 private:
  using Condition = std::function<bool()>;

  struct Entry {
    const char* name;  ///< The action's object name.
    QString text;
    QKeySequence keys{};
    Condition enabled{};  ///< Always, if empty.
  };

  void add(QMenu& menu, const Entry& entry, std::function<void()> job);
  void add_opener(QMenu& menu, const Entry& entry, const QString& filter, const PathReceiver& receiver);
  void add_saver(QMenu& menu, const Entry& entry, const QString& filter, const QString& ending,
                 const PathReceiver& receiver);
  [[nodiscard]] QAction* action(const char* name) const;

  void add_opening(QMenu& menu);
  void add_saving(QMenu& menu);
  void add_settings(QMenu& menu);
  void add_running(QMenu& menu);
  void add_tool_bar();
  void fill_recent();
  void update_actions();

  void save_picture(const QString& path);
  void copy_command_line();
  void show_about();

  QMainWindow& window_;
  Session& session_;
  Viewer& viewer_;
  QMenu* recent_ = nullptr;
  std::vector<std::pair<QAction*, Condition>> actions_;
};

}  // namespace resqtomo::gui
