#pragma once

#include <functional>

#include "resqtomo/app/slice.hpp"
#include "session/preview.hpp"

namespace resqtomo::gui {

/// Makes previews. It keeps the result of each `app::Stage`, so that a change of a setting redoes only the
/// stages that it makes stale. One thread at a time may use it.
class PreviewCache {
 public:
  /// Brings `preview` and `sinogram` up to date, and returns the reconstructor for the request.
  /// Throws app::Cancelled if `cancelled` returns true before the back-projection.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, const std::function<bool()>& cancelled);

  [[nodiscard]] const Preview& preview() const { return preview_; }
  [[nodiscard]] const app::Sinogram& sinogram() const { return sinogram_; }

 private:
  void back_project(app::Settings settings);

  // Each key stands for all that the result of that name was made from.
  std::string input_key_;
  std::string survey_key_;
  std::string sinogram_key_;
  std::string back_projection_key_;

  app::Survey survey_;
  app::Sinogram sinogram_;
  app::SliceSummary back_projection_summary_;
  Preview preview_;
};

}  // namespace resqtomo::gui
