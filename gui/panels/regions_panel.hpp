#pragma once

#include <QWidget>

class QLabel;
class QListWidget;
class QPushButton;

namespace resqtomo::gui {

class Session;

/// Lists the regions that are drawn on the slice, each with its mean and its error bar.
class RegionsPanel : public QWidget {
  Q_OBJECT

 public:
  explicit RegionsPanel(Session& session);

 Q_SIGNALS:
  /// The user wants to draw one.
  void tool_wanted();

 private:
  void display();

  Session& session_;
  QListWidget* list_;
  QLabel* status_;
  QPushButton* remove_;
  QPushButton* assess_;
};

}  // namespace resqtomo::gui
