// How well an image can explain one sinogram, from a solve that takes milliseconds.
#pragma once

#include <memory>
#include <optional>

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// The width at which readings are compared. Binning lowers the noise, and leaves many more samples than
/// pixels.
inline constexpr Index kQuickWidth = 64;

/// The width at which an axis is judged, and at which a coarse reconstruction is shown.
inline constexpr Index kCheckedWidth = 192;

/// Variances are in line integrals, over the usable samples of the binned sinogram.
struct Fit {
  double center = 0;  ///< In the columns of the sinogram that was given.
  double total = 0;   ///< Of the data.
  double moving = 0;  ///< Of the data less each column's mean: what changes from view to view.
  double residual = 0;
  double moving_residual = 0;  ///< Less each column's mean, which leaves out stripes.
  double noise = 0;            ///< What noise and square pixels account for.

  /// For each view: the shift, in the given columns, that would best match it to the projection of the image;
  /// and its mean squared residual.
  std::vector<double> shifts{};
  std::vector<double> view_residuals{};
  double shifts_explain = 0;  ///< The share of `moving_residual` that those shifts would remove.

  /// The part of `moving_residual` that a shift and a swelling explain which neighbouring views share.
  double motion = 0;
  double coarse =
      0;  ///< Of the data's means over blocks of a hundred samples or so, in which noise averages out.
  double lasting = 0;  ///< The part of `moving` that neighbouring views share.

  std::vector<float> image{};
  Index grid = 0;

  /// The RMS residual over the spread of the data.
  [[nodiscard]] double unexplained() const { return total > 0 ? std::sqrt(residual / total) : 0; }
  [[nodiscard]] double moving_unexplained() const {
    return total > 0 ? std::sqrt(moving_residual / total) : 0;
  }

  /// Whether the residual is clearly more than noise. Only then can another reading fit better.
  [[nodiscard]] bool leaves_something() const;

  /// Whether the image misses much of what changes from view to view.
  [[nodiscard]] bool is_poor() const;
  [[nodiscard]] bool shows_only_noise() const {
    return total > 0 && total < 4 * noise && 5 * std::max(coarse, lasting) < total;
  }
};

/// Solves sinograms that differ only a little, each from the image of the last.
class QuickSolver {
 public:
  /// `first` sets the geometry and the noise. It is binned to at most `width` columns.
  QuickSolver(const Sinogram& first, std::vector<double> angles_radians, double center, Index width,
              bool non_negative);

  Fit fit(const Sinogram& sinogram);

 private:
  Index bin_;
  double center_;
  double noise_;
  bool non_negative_;
  std::optional<SliceModel> model_;
  std::vector<float> image_;
};

/// One fit, on a few hundred of the views at most. Without a centre it finds one.
Fit quick_fit(const Sinogram& sinogram, std::span<const double> angles_radians, std::optional<double> center,
              bool non_negative, Index width = kQuickWidth);

/// The variance that is left of a sinogram without each column's mean.
double moving_variance(const Sinogram& sinogram);

}  // namespace resqtomo::app
