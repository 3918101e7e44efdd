#pragma once

#include <functional>

#include "resqtomo/app/slice.hpp"
#include "session/preview.hpp"

namespace resqtomo::gui {

/// Makes previews. It keeps the result of each `app::Stage`, so that a change of a setting redoes only the
/// stages that it makes stale. One thread at a time may use it.
class PreviewCache {
 public:
  /// Brings `preview` up to date, and returns the reconstructor for the request. The trials that choose the
  /// prior are slow, so they are made only if it is `to_solve`. `poll` may throw to end the work.
  std::unique_ptr<app::Reconstructor> prepare(const Request& request, bool to_solve, const app::Poll& poll);

  [[nodiscard]] const Preview& preview() const { return preview_; }
  [[nodiscard]] app::SliceRows& rows() { return rows_; }

 private:
  void back_project(app::Settings settings, const app::Poll& poll);

  // Each key stands for all that the result of that name was made from.
  std::string input_key_;
  std::string survey_key_;
  std::string sinogram_key_;
  std::string back_projection_key_;
  std::string tuning_key_;
  std::string cleaning_key_;

  bool is_aligned_ = false;
  app::NumberOrFile aligned_center_;  // The axis that the views were aligned to.
  app::Survey survey_;
  app::SliceRows rows_;
  app::SliceSummary back_projection_summary_;
  Preview preview_;
};

}  // namespace resqtomo::gui
