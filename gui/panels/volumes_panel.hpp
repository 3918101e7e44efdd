#pragma once

#include <QWidget>
#include <map>

class QLabel;
class QPushButton;
class QVBoxLayout;

namespace resqtomo::gui {

class QueueCard;
class Session;

/// Says which volume is shown, and lists the queue.
class VolumesPanel : public QWidget {
  Q_OBJECT

 public:
  explicit VolumesPanel(Session& session);

 private:
  void show_volume();
  void show_queue();

  Session& session_;
  QLabel* description_;
  QPushButton* finish_;
  QLabel* no_queue_;
  QVBoxLayout* card_list_;
  std::map<int, QueueCard*> cards_;  // By the id of their entry.
};

}  // namespace resqtomo::gui
