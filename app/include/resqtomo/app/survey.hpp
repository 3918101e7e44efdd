#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "resqtomo/app/estimates.hpp"
#include "resqtomo/app/input.hpp"

namespace resqtomo::app {

/// The scales of a scan, per pixel. They are measured once, and the priors and the search for flaws are built
/// on them.
struct Scales {
  double attenuation = 0;  ///< The object's typical value.
  double noise = 0;        ///< What one view adds to the noise of the gradient, inside the object.
  double ray_weight = 1;   ///< The mean weight of the rays through the object.
  Index views = 1;

  /// The standard deviation of a sample of weight 1.
  [[nodiscard]] double sample_noise() const { return noise / std::sqrt(ray_weight); }

  /// The weight at which total variation holds back the noise that back-projection gathers in a pixel. The
  /// other priors' weights are measured by it.
  [[nodiscard]] double noise_weight() const;

  /// By how much even an exact sample differs from the projection of square pixels.
  [[nodiscard]] double pixel_error() const { return kPixelError * attenuation; }
  bool operator==(const Scales&) const = default;
};

/// What is measured once for a run, on a few rows of the scan.
struct Survey {
  AxisLine axis{};  ///< As the views show it, in the input's rows and columns.
  std::map<Index, Shadow> shadows{};
  Scales scales{};

  /// The measured rows whose shadow has at least this share of the deepest one's depth.
  [[nodiscard]] std::vector<Index> rows_as_deep_as(double share) const;

  /// Those with much of the object, from the middle of a scan of so many rows outwards.
  [[nodiscard]] std::vector<Index> rows_for_trials(Index rows) const;
  [[nodiscard]] Index deepest_row() const { return rows_as_deep_as(1).front(); }
};

struct SurveyOptions {
  std::vector<Index> rows;
  std::vector<Index> further_rows{};  ///< Where the axis is sought if the first rows leave it unsure.
  std::optional<double> tilt_degrees{};
  bool doubts_air = true;  ///< As for `estimate_center`.
};

/// Measures up to `workers` rows at once.
Survey survey(const Input& input, const SurveyOptions& options, Index workers, const Poll& poll);

/// A few of the rows, evenly spread and in order.
std::vector<Index> spread_over(std::vector<Index> rows);

/// A few rows that are spread over the scan. If most of those would miss the object, they are spread over the
/// object. It reads a few frames to find that. Where the file lets it read only some rows of them, and those
/// show nothing, it returns none.
std::vector<Index> rows_with_object(const RawInput& input, const Poll& poll = {});

/// The rows that `--slices` chooses. Throws InputError if there are none.
std::vector<Index> chosen_slices(const RawInput& input, const std::string& slices);

}  // namespace resqtomo::app
