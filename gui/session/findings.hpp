// What the open scan was taken to be, and on whose word.
#pragma once

#include <QStringList>

#include "session/preview.hpp"

namespace resqtomo::gui {

enum class Source {
  absent,   ///< The scan has none.
  read,     ///< The files say so.
  guessed,  ///< It was worked out from the values, or assumed.
  stated,   ///< The user set it.
};

struct Finding {
  Source source = Source::absent;
  QString value{};
  QStringList reasons{};  ///< The notes of the readers and the diagnosis that concern it.
};

/// For "angles", "flats", "darks", "kind", "order", "center", "tilt", "pixel-size", "crop", "skip-views" or
/// "frame-views".
Finding finding(const Preview& preview, const std::string& setting);

/// Such as "Data Exchange: 181 views of 2 rows and 640 columns".
QString scan_summary(const app::Input& input);

/// The views that `skip-views` leaves out, with one more, as that setting takes them.
QString with_view_left_out(const app::Settings& settings, Index recorded_view);

}  // namespace resqtomo::gui
