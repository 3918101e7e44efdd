#pragma once

#include <filesystem>
#include <optional>

#include "resqtomo/app/preparation.hpp"
#include "session/frame.hpp"

namespace resqtomo::gui {

/// Plans a scan, or one frame or channel of it as its volume would if that were solved alone. It keeps what
/// it has found, and a copy goes on from there. One thread at a time may use it.
class Planner {
 public:
  /// The trials that choose the prior are slow, so an outline goes without them, unless they have been made.
  enum class Depth { outline, tuned };

  /// Opens the scan. Throws InputError.
  Planner(const std::filesystem::path& path, const app::Settings& settings);

  /// The scan as its file and the settings have it, before it is checked. Of a series, the lead.
  app::Input open(const app::Settings& settings);

  /// Without a `member` it plans the lead. With a `reading`, the scan is not diagnosed.
  app::Plan plan(const app::Settings& settings, std::optional<Index> member, Depth depth,
                 app::Watcher& watcher, const std::optional<app::Reading>& reading = {});

  // These are of the last plan.
  [[nodiscard]] app::Preparation& preparation() { return member_ ? member_->second : lead_; }
  [[nodiscard]] const app::Series& series() const { return series_; }
  [[nodiscard]] Index member() const { return member_ ? member_->first : series_.lead; }
  [[nodiscard]] const app::Reading& reading() const { return reading_; }  ///< The lead's.

  /// What a volume need not find again.
  [[nodiscard]] std::shared_ptr<const app::Findings> findings() const { return lead_.findings(); }

 private:
  app::Preparation lead_;
  std::optional<std::pair<Index, app::Preparation>> member_;
  app::Series series_;
  app::Reading reading_;
};

}  // namespace resqtomo::gui
