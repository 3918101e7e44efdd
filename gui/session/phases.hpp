#pragma once

#include <QElapsedTimer>
#include <QObject>
#include <optional>
#include <vector>

namespace resqtomo::gui {

/// The phases of the work on a slice: which one is under way, how far it is, and how long each has taken.
class Phases : public QObject {
  Q_OBJECT

 public:
  struct Phase {
    QString name;
    double seconds = 0;
  };

  /// Forgets those of the last piece of work.
  void restart(const QString& name);

  /// Ends the present one, unless it has this name.
  void begin(const QString& name);
  void end();
  void set_share(double share);

  /// The clock stands still during a pause.
  void set_paused(bool paused);

  /// Empty if none is under way.
  [[nodiscard]] std::optional<Phase> present() const;
  [[nodiscard]] std::optional<double> share() const { return share_; }  ///< Empty if its length is unknown.
  [[nodiscard]] bool is_paused() const { return present_ && !clock_.isValid(); }
  [[nodiscard]] const std::vector<Phase>& ended() const { return ended_; }

 Q_SIGNALS:
  void changed();

 private:
  std::optional<Phase> present_;  // With its time before `clock_` was started.
  std::optional<double> share_;
  QElapsedTimer clock_;
  std::vector<Phase> ended_;
};

}  // namespace resqtomo::gui
