#pragma once

#include <optional>
#include <string>
#include <vector>

#include "resqtomo/app/survey.hpp"

namespace resqtomo::app {

/// Every choice of a run, made once, so that all its slices match.
struct Plan {
  Settings settings;  ///< With each automatic choice filled in.
  std::vector<double> angles_radians{};
  Index columns = 0;
  Index rows = 0;
  std::vector<Index> slices{};    ///< The rows to reconstruct.
  std::vector<double> centers{};  ///< The axis for each of the input's rows, in its columns.
  double first_column = 0;        ///< The detector column of the input's column 0.
  Index grid = 0;                 ///< The width that is solved.
  Index size = 0;                 ///< The width that is written.
  double scale = 1;               ///< From values per pixel to the units that are written.
  std::optional<double> pixel_size_m{};
  std::vector<std::string> corrections{};  ///< Those that act on the whole run.
  std::vector<std::string> warnings{};

  [[nodiscard]] double detector_center(Index row) const {
    return first_column + centers[row] * static_cast<double>(settings.bin);
  }
  [[nodiscard]] std::string units() const { return "1/" + to_text(field("units").get(settings)); }
};

/// It reads no sinogram, so it is quick. Throws InputError if the settings do not fit the scan.
Plan make_plan(const Input& input, const Survey& survey, const Settings& settings);

}  // namespace resqtomo::app
