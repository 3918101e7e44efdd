#pragma once

#include <QTimer>
#include <QWidget>

class QLabel;
class QProgressBar;

namespace resqtomo::gui {

class Phases;

/// The name, the bar and the clock of the phase that is under way, and afterwards how long each took.
class PhaseBar : public QWidget {
  Q_OBJECT

 public:
  explicit PhaseBar(const Phases& phases);

 private:
  void display();

  const Phases& phases_;
  QLabel* name_;
  QProgressBar* bar_;
  QLabel* clock_;
  QTimer ticks_;
};

}  // namespace resqtomo::gui
