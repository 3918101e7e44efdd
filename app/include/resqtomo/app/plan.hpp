#pragma once

#include <array>
#include <functional>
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
  Notes notes{};                           ///< The input's, and its own.
  Tuning tuning{};
  Reading reading{};

  // The scales of the scan, per pixel, which the priors and the search for flaws are built on.
  double attenuation = 0;    ///< The object's typical value.
  double sample_noise = 0;   ///< The standard deviation of a sample of weight 1.
  double noise_weight = 0;   ///< The weight of total variation that suits that noise.
  bool non_negative = true;  ///< Whether the user's bounds say that no value is negative.

  /// The position of the slice that is nearest to a row. A file with an entry for each slice serves the rows
  /// between them that way.
  [[nodiscard]] Index nearest_slice(Index row) const;

  /// The part of the support that a projector can skip.
  [[nodiscard]] projectors::Support outline() const {
    return settings.support == "disc" ? projectors::Support::disc : projectors::Support::square;
  }

  [[nodiscard]] double detector_center(Index row) const {
    return first_column + centers[row] * static_cast<double>(settings.bin);
  }
  [[nodiscard]] std::string units() const { return "1/" + to_text(field("units").get(settings)); }
};

/// It reads no sinogram, so it is quick. Without the survey's `tuning`, an automatic prior is total variation
/// with the weight that suits the noise. Throws InputError if the settings do not fit the scan, and
/// std::runtime_error if they are `strict` and the geometry is in doubt.
Plan make_plan(const Input& input, const Survey& survey, const Settings& settings);

/// Throws std::runtime_error if any of the notes is a doubt. That is how `--strict` ends a run.
void refuse_doubts(const Notes& notes);

/// Is called now and then during long work, on the thread that started it. It may throw to end the work.
using Poll = std::function<void()>;

/// Whether the settings leave the prior or its weight to `tune`.
bool chooses_prior(const Settings& settings);

/// Whether the plan may come to tie each slice to its neighbours.
bool may_use_neighbours(const Settings& settings);

/// Chooses by trial solves what the settings leave open of the prior, its weight and the beam hardening. It
/// takes about as long as a few slices, and gives the same on any number of threads.
Tuning tune(const Input& input, const Survey& survey, const Settings& settings, Index threads,
            const Poll& poll = {});

/// The rows above and below. At the first and the last row, the one neighbour stands for both.
std::array<Index, 2> neighbours_of(Index row, Index rows);

/// The given rows, and any others that must be read to tune on them or to solve them.
std::vector<Index> with_neighbours(std::vector<Index> rows, const Input& input, const Settings& settings);

}  // namespace resqtomo::app
