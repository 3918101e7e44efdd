#pragma once

#include "session/regions.hpp"

class QWidget;

namespace resqtomo::gui {

class Session;

/// Shows what an assessment found, and returns at once.
void show_sheet(QWidget* parent, Session& session, const Regions::Sheet& sheet);

}  // namespace resqtomo::gui
