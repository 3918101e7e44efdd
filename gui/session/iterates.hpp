#pragma once

#include <QObject>
#include <optional>

#include "session/frame.hpp"

namespace resqtomo::gui {

/// One iterate, in the units that are written.
struct Snapshot {
  Index iteration = 0;
  Frame image;
  Frame residual;       ///< Weighted, `Ax - b`.
  Frame unexplained{};  ///< Its back-projection. Only a run's last iterate has it.
};

/// The iterates of a run, and which of them is shown. When they pass a budget of memory, those that lie
/// closest together are dropped; the first and the newest always stay.
class Iterates : public QObject {
  Q_OBJECT

 public:
  /// Holds about nine iterates of a 2048-wide slice with their residuals, and suits a laptop.
  static constexpr std::size_t kDefaultBudgetBytes = std::size_t{256} << 20U;

  explicit Iterates(std::size_t budget_bytes = kDefaultBudgetBytes) : budget_bytes_(budget_bytes) {}

  /// The newest is then shown, unless the user has gone back to an earlier one.
  void add(const std::vector<Snapshot>& snapshots);

  /// With `keep_shown`, the one that is shown stays so until the next comes, which avoids a flicker.
  void clear(bool keep_shown);

  /// Shows one of `snapshots`.
  void select(Index index);

  /// Oldest first.
  [[nodiscard]] const std::vector<Snapshot>& snapshots() const { return snapshots_; }
  [[nodiscard]] Index selected() const { return selected_; }
  [[nodiscard]] const std::optional<Snapshot>& shown() const { return shown_; }
  [[nodiscard]] bool shows_newest() const { return selected_ + 1 == std::ssize(snapshots_); }

 Q_SIGNALS:
  void changed();

 private:
  void thin_out();

  std::size_t budget_bytes_;
  std::vector<Snapshot> snapshots_;
  Index selected_ = 0;
  std::optional<Snapshot> shown_;
};

}  // namespace resqtomo::gui
