#pragma once

#include "resqtomo/app/slice.hpp"
#include "session/preview.hpp"

namespace resqtomo::gui {

/// Makes previews of one scan, and redoes only what a change of the settings makes stale. One thread at a
/// time may use it.
class PreviewCache {
 public:
  /// Brings `preview` up to date, and returns the reconstructor for the request. The trials that choose the
  /// prior are slow, so they are made only if it is `to_solve`.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, bool to_solve, app::Watcher& watcher);

  [[nodiscard]] const Preview& preview() const { return preview_; }
  [[nodiscard]] app::SliceRows& rows() { return rows_; }

 private:
  /// All that the pictures of a preview are made from. The number is the scale of their values.
  using PictureKey = std::tuple<std::shared_ptr<const app::Input>, Index, app::Layout, Index,
                                app::CleaningOptions, projectors::Filter, double, bool>;

  void draw(const std::filesystem::path& scan, app::Watcher& watcher);

  std::optional<app::Preparation> preparation_;
  app::SliceRows rows_;
  std::optional<PictureKey> drawn_;
  app::SliceSummary back_projection_summary_;
  app::Notes doubts_of_angles_;
  Preview preview_;
};

}  // namespace resqtomo::gui
