#pragma once

#include <QObject>
#include <string>
#include <vector>

#include "resqtomo/solver/result.hpp"

namespace resqtomo::gui {

/// How the present run and the last few converged, step by step.
class History : public QObject {
  Q_OBJECT

 public:
  using Run = std::vector<solver::IterationSummary>;

  /// The run so far stays, for comparison. `changed` is not emitted until the new run has a step.
  void begin_run();
  void extend_run(const Run& steps);

  /// Forgets the steps of the present run.
  void drop_run();
  void clear();

  /// Oldest first.
  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }
  [[nodiscard]] std::string to_csv() const;

 Q_SIGNALS:
  void changed();

 private:
  std::vector<Run> runs_;
};

}  // namespace resqtomo::gui
