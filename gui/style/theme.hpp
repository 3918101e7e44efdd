#pragma once

namespace resqtomo::gui {

enum class Theme { light, dark };

/// The one that was chosen last, or else the desktop's.
Theme stored_theme();

/// Applies it to the whole application, and remembers it.
void use_theme(Theme theme);

}  // namespace resqtomo::gui
