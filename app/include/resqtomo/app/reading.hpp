// What must be known about a scan, beyond its file and the settings, to read it rightly. `diagnose` finds it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::app {

/// Where the views lie, in detector pixels. They are first rotated so that the axis is upright, and then
/// moved back by their shifts.
struct Alignment {
  std::vector<double>
      across{};                 ///< For each recorded view, towards higher columns. Empty if none is shifted.
  std::vector<double> along{};  ///< Likewise, towards higher rows. It is as long as `across`.
  double rotation_degrees = 0;  ///< The tilt of the axis, with the sign of `--tilt`.
  double pivot = 0;             ///< The column, in the middle row, that the rotation leaves in place.

  [[nodiscard]] bool empty() const { return across.empty(); }
  bool operator==(const Alignment&) const = default;
};

/// Frames are counted as the file has them, whichever views are chosen.
struct BadFrames {
  std::vector<datasets::Index> views{};
  std::vector<datasets::Index> flats{};

  /// What each view's loss of flux adds to its line integrals. Empty if the flux never jumps.
  std::vector<double> levels{};

  bool operator==(const BadFrames&) const = default;
};

/// Whatever is left empty stays as the file and the settings have it.
struct Reading {
  std::string angles{};     ///< As for `--angles`.
  bool transposed = false;  ///< The axis is horizontal in the frames.
  std::optional<datasets::Kind> kind{};
  std::string crop{};              ///< As for `--crop`: the columns that the beam reaches.
  std::optional<double> center{};  ///< The detector column of the axis, if only the fit could find it.
  datasets::Index center_row = 0;  ///< The row in which it did.
  BadFrames bad{};
  Alignment alignment{};
  double fringe_length = 0;  ///< For `--paganin auto`: the length of the filter in detector pixels, or 0.
  datasets::Notes notes{};

  /// Whether the diagnosis asked for the axis that the user states. If not, the reading holds for any.
  bool heeds_axis = false;

  bool operator==(const Reading&) const = default;
};

}  // namespace resqtomo::app
