#pragma once

#include <QObject>

#include "resqtomo/app/slice.hpp"
#include "session/history.hpp"
#include "session/iterates.hpp"

namespace resqtomo::gui {

/// A solved slice, with all that made it.
struct Result {
  int number = 0;  ///< From 1, in the order of the runs.
  app::Settings settings;
  app::SliceSummary summary;
  Snapshot last;
  std::string units;
  std::optional<double> pixel_size_m;
  Index member = 0;      ///< Of a series.
  QString place{};       ///< Such as "slice 40 of frame 3".
  app::Settings used{};  ///< With each automatic choice filled in.
  QString id{};          ///< No other result has it, even one that takes its place.
};

/// The results of the open scan. When they pass a budget of memory, the oldest are dropped.
class Results : public QObject {
  Q_OBJECT

 public:
  /// Holds about 36 results of a 2048-wide slice.
  static constexpr std::size_t kDefaultBudgetBytes = std::size_t{1} << 30U;

  explicit Results(std::size_t budget_bytes = kDefaultBudgetBytes) : budget_bytes_(budget_bytes) {}

  /// It takes the place and the number of a result with the same settings and slice. Returns its number.
  int add(Result result);
  void assign(std::vector<Result> results);
  void clear() { assign({}); }

  /// Oldest first.
  [[nodiscard]] const std::vector<Result>& all() const { return results_; }

  /// Null if there is none. It is valid until the next change.
  [[nodiscard]] const Result* find(const app::Settings& settings, Index row, Index member = 0) const;
  [[nodiscard]] const Result* find(int number) const;

  /// Its number and the settings that are not the usual ones, such as "3: Strength 2, slice 40".
  [[nodiscard]] QString title(const Result& result) const;

 Q_SIGNALS:
  void changed();

 private:
  std::size_t budget_bytes_;
  std::vector<Result> results_;
  int last_number_ = 0;
};

}  // namespace resqtomo::gui
