#pragma once

#include <QElapsedTimer>
#include <QObject>

#include "session/settings_model.hpp"

namespace resqtomo::gui {

/// Takes back changes of the settings, and makes them again. A drag or a run of nudges counts as one change.
class UndoHistory : public QObject {
  Q_OBJECT

 public:
  explicit UndoHistory(SettingsModel& settings);

  /// The present settings become the oldest.
  void clear();
  void undo();
  void redo();

  [[nodiscard]] bool can_undo() const { return present_ > 0; }
  [[nodiscard]] bool can_redo() const { return present_ + 1 < states_.size(); }

 Q_SIGNALS:
  void changed();

 private:
  void record(const Fields& fields);
  void go_to(std::size_t state);

  SettingsModel& settings_;
  std::vector<app::Settings> states_;
  std::size_t present_ = 0;
  Fields last_fields_;
  QElapsedTimer since_last_;
  bool replaying_ = false;
};

}  // namespace resqtomo::gui
