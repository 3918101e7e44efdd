// The guide of the learned prior: what a network makes of a row's back-projection and its neighbours'.
#pragma once

#include "model/slice_model.hpp"

namespace resqtomo::app {

/// The rows on each side that a guide may use.
inline constexpr Index kGuideReach = 2;

/// What the network is shown of a row: its back-projection, and then a sample of the noise in it, both at the
/// guide's scale. If views are few, the streaks that a first guide explains are taken out. `gaps` is the
/// width of the usual gaps between the views, in even steps.
std::vector<float> network_input(const SliceModel& model, const Sinogram& cleaned, const GuideChoice& choice,
                                 Index gaps = 1);

/// The inputs of a row, which is the middle one, and of those around it. An empty one counts as the middle.
using GuideInputs = std::array<std::span<const float>, 2 * kGuideReach + 1>;

/// The rows of `GuideInputs`, in a scan of so many. They are mirrored at its ends.
std::array<Index, 2 * kGuideReach + 1> rows_of_guide(Index row, Index rows);

/// It may be zero beyond the part of the grid that is `wanted`.
std::vector<float> make_guide(const projectors::Geometry& geometry, const GuideChoice& choice,
                              GuideInputs inputs, const std::optional<Region>& wanted = {});

/// Completes "The network was not trained for ...". Null if it was trained for such views.
const char* beyond_training(const Layout& layout);

}  // namespace resqtomo::app
