#pragma once

#include "resqtomo/app/slice.hpp"
#include "session/preview.hpp"

namespace resqtomo::gui {

/// Makes previews of one scan, and redoes only what a change of the settings makes stale. One thread at a
/// time may use it.
class PreviewCache {
 public:
  /// It goes on from a planner that has opened the scan already, if there is one.
  explicit PreviewCache(const std::shared_ptr<const Planner>& opened = {});

  /// Opens the scan, which is quick.
  Unchecked open(const Request& request);

  /// Brings `preview` up to date, and returns the reconstructor for the request. `drawing` is called if that
  /// takes a new back-projection.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, Planner::Depth depth,
                                              app::Watcher& watcher, const std::function<void()>& drawing);

  [[nodiscard]] const Preview& preview() const { return preview_; }
  [[nodiscard]] app::SliceRows& rows() { return rows_; }

 private:
  /// All that the pictures of a preview are made from. The number is the scale of their values.
  using PictureKey = std::tuple<std::shared_ptr<const app::Input>, Index, app::Layout, Index,
                                app::CleaningOptions, projectors::Filter, double, bool>;

  void draw(const std::filesystem::path& scan, app::Watcher& watcher, const std::function<void()>& drawing);

  std::optional<Planner> planner_;
  app::SliceRows rows_;
  std::optional<PictureKey> drawn_;
  app::SliceSummary back_projection_summary_;
  app::Notes doubts_of_angles_;
  Preview preview_;
};

}  // namespace resqtomo::gui
