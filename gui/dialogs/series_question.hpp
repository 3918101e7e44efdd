#pragma once

#include <QString>

#include "resqtomo/datasets/scan.hpp"

class QWidget;

namespace resqtomo::gui {

class Session;

/// Asks whether the file or its whole series is meant, and has the session open that. It returns at once.
void ask_series(QWidget* parent, Session& session, const QString& file, const datasets::FoundSeries& series);

}  // namespace resqtomo::gui
