#pragma once

class QWidget;

namespace resqtomo::gui {

/// Shows the manual's page about the window, in a window that may stay open beside it.
void show_help(QWidget* parent);

}  // namespace resqtomo::gui
