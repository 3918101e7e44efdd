#pragma once

#include <QMainWindow>

namespace resqtomo::gui {

class Session;
class Workspace;

/// Holds the menus and the workspace. Each panel connects itself to the session, which must outlive the
/// window.
class MainWindow : public QMainWindow {
  Q_OBJECT

 public:
  explicit MainWindow(Session& session);

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  void show_title();
  void restore_layout();
  void save_layout() const;

  Session& session_;
  Workspace* workspace_ = nullptr;
};

}  // namespace resqtomo::gui
