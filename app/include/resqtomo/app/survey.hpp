#pragma once

#include <map>
#include <optional>
#include <vector>

#include "resqtomo/app/estimates.hpp"
#include "resqtomo/app/input.hpp"

namespace resqtomo::app {

/// One prior that was tried on held-out views.
struct TriedPrior {
  Regularizer regularizer = Regularizer::tv;
  bool across_slices = false;
  double weight = 0;
  double misfit = 1;  ///< Over that of the best.
};

/// What trial solves chose for a run. `tune` fills it.
struct Tuning {
  Regularizer regularizer = Regularizer::automatic;  ///< It stays `automatic` if none was chosen.
  double weight = 0;                                 ///< Before `--strength`.
  bool across_slices = false;
  std::vector<TriedPrior> tried{};
  std::vector<double> hardening{};  ///< The polynomial of `--beam-hardening auto`.
  std::string hardening_note{};
};

/// What is measured once for a run, on a few rows of the scan. It does not depend on the strength.
struct Survey {
  std::optional<AxisLine> axis{};  ///< In the input's rows and columns. Empty if it was not sought.
  std::map<Index, Shadow> shadows{};
  double noise = 0;        ///< What one view adds to the noise of the gradient, inside the object.
  double ray_weight = 1;   ///< The mean weight of the rays through the object.
  double attenuation = 0;  ///< The object's typical value, per pixel.

  Tuning tuning{};

  /// If it read only one row, that row, so that it need not be read again.
  std::map<Index, Sinogram> samples{};
};

struct Parallelism {
  Index threads = 1;  ///< In all.
  Index workers = 1;  ///< The rows that may be held at once. They share the threads.
};

/// Measures as many rows at once as there are workers.
Survey survey(const Input& input, const Settings& settings, const Parallelism& parallelism);

/// Measures one row after another. It reads a compressed scan in one pass.
Survey survey(const Input& input, const Settings& settings);

/// A few rows that are spread over the scan, from the top down.
std::vector<Index> whole_height(const Input& input);

/// The rows that a survey may read.
std::vector<Index> survey_rows(const Input& input, const Settings& settings);

/// The rows that the settings choose. Throws InputError if there are none.
std::vector<Index> chosen_slices(const Input& input, const Settings& settings);

}  // namespace resqtomo::app
