#pragma once

#include <QWidget>

class QListWidget;

namespace resqtomo::gui {

class Session;

/// The list of results. A click goes back to one.
class ResultsPanel : public QWidget {
  Q_OBJECT

 public:
  explicit ResultsPanel(Session& session);

 Q_SIGNALS:
  void result_chosen();
  void comparison_wanted();

 private:
  void fill();
  void mark_shown();

  Session& session_;
  QListWidget* list_;
};

}  // namespace resqtomo::gui
