// The colours that have a meaning, wherever they are shown.
#pragma once

#include <QColor>

namespace resqtomo::gui {

/// Blue and orange differ for the colour-blind too.
inline const QColor kLowerColour(0x2F, 0x8F, 0xE0);
inline const QColor kUpperColour(0xF0, 0x7F, 0x1A);

/// A red that is dark enough to carry white text.
inline const QColor kErrorColour(0xC0, 0x39, 0x2B);

}  // namespace resqtomo::gui
