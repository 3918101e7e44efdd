#pragma once

#include <QWidget>

#include "views/projection_view.hpp"

class QTabWidget;

namespace resqtomo::gui {

/// The data beside the preview that they give, so that the effect of each change shows at once.
class CheckView : public QWidget {
  Q_OBJECT

 public:
  /// The preview shares its look with the slice that is tuned.
  CheckView(Session& session, Contrast* contrast, Viewport* viewport);

  [[nodiscard]] ProjectionView& projections() { return *projections_; }
  [[nodiscard]] ImageView& preview() { return *preview_; }

  /// Brings one of the chosen views to the front.
  void show_view(Index view);

 private:
  QTabWidget* data_;
  ProjectionView* projections_;
  ImageView* sinogram_;
  ImageView* preview_;
};

}  // namespace resqtomo::gui
