#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/plan.hpp"
#include "resqtomo/solver/result.hpp"

namespace resqtomo::app {

struct SliceSummary {
  Index index = 0;    ///< The row of the scan.
  double center = 0;  ///< In detector columns.
  std::string method;
  std::string projector;
  double weight = 0;
  solver::Summary solver;  ///< Filtered back-projection has no objective or KKT residual: they are NaN.
  Index unusable_samples = 0;
  std::map<std::string, Index> corrections;
};

struct Slice {
  std::vector<float> image;     ///< `size` by `size`, in the plan's units.
  std::vector<float> grid;      ///< All that was solved, per pixel: a start for another run.
  std::vector<float> residual;  ///< `sqrt(w) (Ax - b)`. Back-projection has none.
  SliceSummary summary;
};

/// Each pixel's bounds. Outside the support both are zero.
struct Bounds {
  std::vector<float> lower;
  std::vector<float> upper;
};

/// Reconstructs the slices of one plan. It may be called from several threads, and a slice does not depend
/// on which others it has solved.
class Reconstructor {
 public:
  /// Opens the files of bounds and support. Throws InputError if they do not fit.
  explicit Reconstructor(Plan plan);
  ~Reconstructor();

  [[nodiscard]] const Plan& plan() const { return plan_; }

  /// The observer sees each iterate on the whole grid, per pixel; `to_image` turns it into a result.
  /// `start`, if it has the grid's size, is where the solver begins.
  [[nodiscard]] Slice reconstruct(Index row, Sinogram sinogram, const solver::Observer<float>& observer = {},
                                  std::vector<float> start = {}) const;

  /// Those of the image that is written, in the plan's units.
  [[nodiscard]] Bounds bounds(Index row) const;

  /// The part of the grid that is written, in the plan's units.
  [[nodiscard]] std::vector<float> to_image(std::span<const float> grid) const;

 private:
  class Shared;

  Plan plan_;
  std::unique_ptr<Shared> shared_;
};

}  // namespace resqtomo::app
