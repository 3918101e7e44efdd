#pragma once

#include <QMainWindow>

class QSplitter;

namespace resqtomo::gui {

class Session;
class Viewer;

/// Lays out the panels and views. Each of them connects itself to the session, which must outlive the window.
class MainWindow : public QMainWindow {
  Q_OBJECT

 public:
  explicit MainWindow(Session& session);

 protected:
  void closeEvent(QCloseEvent* event) override;
  void dragEnterEvent(QDragEnterEvent* event) override;
  void dropEvent(QDropEvent* event) override;

 private:
  QSplitter* build_workspace(Viewer* viewer);
  void restore_layout();
  void save_layout() const;

  Session& session_;
  QSplitter* workspace_ = nullptr;
};

}  // namespace resqtomo::gui
