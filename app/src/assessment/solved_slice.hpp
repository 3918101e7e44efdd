#pragma once

#include <map>

#include "model/slice_model.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// A slice with the data that it was solved from, so that it can be solved again from altered data.
struct SolvedSlice {
  const Reconstructor& reconstructor;
  const Slice& slice;
  std::map<Index, const Sinogram*> cleaned;  ///< Its own row and its neighbours.
  Poll poll;
  SliceModel model{reconstructor.plan(), slice.summary.index};

  [[nodiscard]] const Plan& plan() const { return reconstructor.plan(); }
  [[nodiscard]] Index row() const { return slice.summary.index; }
  [[nodiscard]] const Sinogram& sinogram() const { return *cleaned.at(row()); }

  /// By how much the grid changes with these cleaned sinograms. The solve takes as many iterations as the
  /// slice's own, so that the error of stopping early cancels.
  [[nodiscard]] std::vector<float> response(const std::function<Sinogram(Index row)>& altered) const {
    std::vector<float> grid = reconstructor.solve_rows(row(), altered, poll, slice.summary.solver.iterations);
    std::ranges::transform(grid, slice.grid, grid.begin(), std::minus());
    return grid;
  }

  /// By how much a back-projection changes if this is added to the data, as a written image.
  [[nodiscard]] std::vector<float> fbp_response(const Sinogram& change) const {
    if (poll) poll();
    return reconstructor.to_image(
        SliceModel(model.geometry(), plan().projector).back_project(change, plan().solve.filter));
  }
};

}  // namespace resqtomo::app
