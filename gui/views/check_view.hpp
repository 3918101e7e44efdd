#pragma once

#include <QWidget>

#include "views/projection_view.hpp"

class QTabWidget;

namespace resqtomo::gui {

/// The data beside the preview that they give, so that the effect of each change shows at once. Where there
/// is no room for both, the preview is one more tab.
class CheckView : public QWidget {
  Q_OBJECT

 public:
  /// The preview shares its look with the slice that is tuned.
  CheckView(Session& session, Contrast* contrast, Viewport* viewport);

  [[nodiscard]] ProjectionView& projections() { return *projections_; }

  /// Brings one of the chosen views to the front.
  void show_view(Index view);

 protected:
  void resizeEvent(QResizeEvent* event) override;

 private:
  QTabWidget* data_;
  QTabWidget* result_;
  ProjectionView* projections_;
  ImageView* sinogram_;
  ImageView* preview_;
  QWidget* preview_page_;
  bool awaits_preview_ = false;
};

}  // namespace resqtomo::gui
