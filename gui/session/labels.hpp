// What the window calls the settings and their values.
#pragma once

#include <QString>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::gui {

/// Whether it is one of the settings that the user tunes on a slice. The others belong to a volume's run.
bool has_control(const app::Field& field);

QString label_of(const app::Field& field);

/// A sentence without its full stop, which speaks of the control and not of the flag.
QString help_of(const app::Field& field);

/// A word that a setting takes, such as "tv", in plain language.
QString label_of_choice(const app::Field& field, const std::string& choice);

/// Such as "Strength 2". Of a file it gives only the name.
QString describe(const app::Field& field, const app::Settings& settings);

/// Such as "slice 40", or "slice 40 of frame 3".
QString place_text(datasets::Index row, const app::Members& members, datasets::Index member);

/// The text with a capital letter in front.
QString capitalized(const QString& text);

/// A length with the prefix that suits it, such as "200 µm".
QString length_text(double metres);

/// A message in the window's terms: settings go by their labels, and actions by their buttons.
QString with_labels(const app::Message& message);

}  // namespace resqtomo::gui
