#include "panels/error_banner.hpp"

#include "session/labels.hpp"
#include "session/notices.hpp"
#include "views/colours.hpp"

namespace resqtomo::gui {

ErrorBanner::ErrorBanner(const Notices& notices) {
  setObjectName("banner");
  setWordWrap(true);
  setTextFormat(Qt::PlainText);
  setTextInteractionFlags(Qt::TextSelectableByMouse);
  setStyleSheet(QString("color: white; background: %1; padding: 6px").arg(kErrorColour.name()));
  hide();
  connect(&notices, &Notices::error_changed, this, [this](const Error& error) {
    setText(with_labels(error.message));
    setVisible(static_cast<bool>(error));
  });
}

}  // namespace resqtomo::gui
