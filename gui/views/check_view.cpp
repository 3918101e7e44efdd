#include "views/check_view.hpp"

#include <QTabWidget>

#include "session/session.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"

namespace resqtomo::gui {

CheckView::CheckView(Session& session, Contrast* contrast, Viewport* viewport)
    : data_(new QTabWidget),
      result_(new QTabWidget),
      projections_(new ProjectionView(session)),
      sinogram_(new ImageView("sinogram", new Contrast(this), nullptr, ImageView::Shape::stretched)),
      preview_(new ImageView("preview", contrast, viewport)),
      preview_page_(with_colour_bar(preview_)) {
  data_->addTab(projections_, tr("Views"));
  data_->addTab(with_colour_bar(sinogram_), tr("Sinogram"));
  result_->addTab(preview_page_, tr("Preview"));
  QHBoxLayout* row = row_of({}, this);
  for (QTabWidget* tabs : {data_, result_}) {
    tabs->setDocumentMode(true);
    tabs->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Expanding);  // They share the width equally.
    row->addWidget(tabs, 1);
  }

  const SliceRun& slice = session.slice();
  connect(&slice, &SliceRun::previewed, this, [this](const Preview& preview, bool rescaled) {
    preview_->set_scale(preview.plan.pixel_size_m, QString::fromStdString(preview.plan.units()));
    preview_->show_frame(preview.back_projection,
                         tr("%1, by back-projection").arg(capitalized(preview.place())));
    if (std::exchange(awaits_preview_, false) && result_->isHidden() &&
        data_->currentWidget() == projections_)
      data_->setCurrentWidget(preview_page_);
    sinogram_->show_frame(preview.sinogram, tr("Slice %1; the views run down").arg(preview.row));
    if (rescaled) sinogram_->contrast().fit_to(preview.sinogram);
  });
  connect(&slice, &SliceRun::state_changed, this, [this, &slice] {
    if (slice.preview()) return;
    for (ImageView* view : {preview_, sinogram_}) view->show_frame({}, slice.placeholder());
  });
  connect(&session, &Session::scan_opened, this, [this] {
    sinogram_->viewport().reset();
    data_->setCurrentWidget(projections_);
    awaits_preview_ = true;
  });
}

void CheckView::resizeEvent(QResizeEvent* /*event*/) {
  constexpr int kLinesForBoth = 38;
  const bool has_room = width() >= kLinesForBoth * fontMetrics().height();
  if (has_room != result_->isHidden()) return;
  QTabWidget* tabs = has_room ? result_ : data_;
  tabs->setCurrentIndex(tabs->insertTab(0, preview_page_, tr("Preview")));
  result_->setVisible(has_room);
}

void CheckView::show_view(Index view) {
  data_->setCurrentWidget(projections_);
  projections_->show_view(view);
}

}  // namespace resqtomo::gui
