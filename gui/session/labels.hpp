// What the window calls the settings.
#pragma once

#include <QString>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::gui {

/// Whether the settings form has a control for it.
bool has_control(const app::Field& field);

QString label_of(const app::Field& field);

/// The library's messages name the command's flags. This puts the label of each flag's control in its place.
QString with_labels(QString message);

}  // namespace resqtomo::gui
