// The colours that have a meaning, wherever they are shown.
#pragma once

#include <QColor>

namespace resqtomo::gui {

/// Blue and orange differ for the colour-blind too.
inline const QColor kLowerColour(0x2F, 0x8F, 0xE0);
inline const QColor kUpperColour(0xF0, 0x7F, 0x1A);

/// What is drawn on an image. These show on any shade of grey.
inline const QColor kMarkerColour(0x3C, 0xD0, 0x70);
inline const QColor kAxisLineColour(0xFF, 0xC8, 0x20);
inline const QColor kSliceLineColour(0x30, 0xC8, 0xF0);

/// The curve that matters in a plot, and those that are there for comparison.
inline const QColor kCurrentColour(0x1F, 0xA0, 0x6B);
inline const QColor kEarlierColour(128, 128, 128, 150);

/// What is selected. It carries white text.
inline const QColor kChosenColour(0x2A, 0x6F, 0xB5);

/// An amber and a blue that are light enough to carry black text.
inline const QColor kAdviceColour(0xBF, 0xDC, 0xF7);
inline const QColor kDoubtColour(0xF5, 0xCB, 0x5C);

/// A red that is dark enough to carry white text.
inline const QColor kErrorColour(0xC0, 0x39, 0x2B);

}  // namespace resqtomo::gui
