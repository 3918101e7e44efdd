#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "resqtomo/app/estimates.hpp"
#include "resqtomo/app/input.hpp"
#include "resqtomo/app/schedule.hpp"

namespace resqtomo::app {

/// What is measured once for a run, on a few of its slices. It does not depend on bounds or strength.
struct Survey {
  std::optional<AxisLine> axis{};  ///< In the input's rows and columns. Empty if it was not sought.
  std::map<Index, Shadow> shadows{};
  double noise = 0;        ///< What one view adds to the noise of the gradient, inside the object.
  double ray_weight = 1;   ///< The mean weight of the rays through the object.
  double attenuation = 0;  ///< The object's typical value, per pixel.

  /// If it read only one row, that row, so that it need not be read again.
  std::map<Index, Sinogram> samples{};
};

/// Measures as many rows at once as the schedule has workers.
Survey survey(const Input& input, const Settings& settings, const Schedule& schedule);

/// Measures one row after another. It reads a compressed scan in one pass.
Survey survey(const Input& input, const Settings& settings);

/// The rows that a survey may read.
std::vector<Index> survey_rows(const Input& input, const Settings& settings);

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

/// The rows that the settings choose. Throws InputError if there are none.
std::vector<Index> chosen_slices(const Input& input, const Settings& settings);

}  // namespace resqtomo::app
