// A small region of a wide slice is solved alone. The rest of the slice is held at its back-projection, whose
// projections are taken out of the data. docs/volumes.md says when that serves.
#pragma once

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// The square of the grid that serves the plan's region. Nothing if the whole slice must be solved, or if
/// that would cost little more.
std::optional<Region> patch_for(const Plan& plan);

/// A square of a slice, with the columns of each view that see it.
class Patch {
 public:
  Patch(const SliceModel& whole, Region square);

  [[nodiscard]] const SliceModel& model() const { return model_; }

  /// Those columns of a whole sinogram. Beyond the detector they have no weight.
  [[nodiscard]] Sinogram cut(const Sinogram& whole) const;
  [[nodiscard]] std::vector<float> cut(std::span<const float> grid) const;

  /// As `solve_slice`: the problem, the iterates and the result are those of the whole slice. A guide need
  /// hold only in the square.
  [[nodiscard]] solver::Result<float> solve(SliceProblem problem,
                                            const solver::Observer<float>& observer) const;

 private:
  /// Calls `visit(place in the whole sinogram, place in the patch's)` for each sample that both have.
  template <typename Visit>
  void for_each_sample(Visit visit) const;

  SliceModel whole_;
  Region square_;
  std::vector<Index> first_columns_;
  SliceModel model_;
};

}  // namespace resqtomo::app
