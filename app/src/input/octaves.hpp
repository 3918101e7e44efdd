// Lines along the detector, split into bands of detail that each span an octave.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// One value for each detector column.
using Line = Eigen::ArrayXf;

/// Several such lines side by side, as (detector column, line).
using Lines = Eigen::ArrayXXf;

inline std::span<const float> span_of(const Line& line) {
  return {line.data(), static_cast<std::size_t>(line.size())};
}

/// The mean of each of `count` runs of the views in that order.
Lines group_means(const Sinogram& sinogram, const std::vector<Index>& order, Index count);

/// Without their finest `octaves`. Each is taken out by the taps 1, 2, 1, twice as far apart as the last. The
/// blur's standard deviation is then 0.7, 1.6, 3.2, 6.5 or 13 columns.
Lines without_octaves(Lines lines, Index octaves);

/// The finest `count` octaves. With what `without_octaves` leaves, they add up to the lines.
std::vector<Lines> split_octaves(Lines lines, Index count);

/// The share of white noise's variance that is in an octave.
float white_share(Index octave);

/// What stands between two jumps that are at most `reach` columns apart. The slope is taken out first, since
/// a running median sees nothing on a slope.
Line sharp_bumps(const Line& line, Index reach = 2);

/// The median of the lines at each detector column.
Line median_line(Lines lines);

}  // namespace resqtomo::app
