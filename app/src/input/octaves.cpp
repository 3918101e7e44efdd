#include "input/octaves.hpp"

#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

Lines without_octave(const Lines& lines, Index octave) {
  const Index count = lines.rows();
  const Index gap = Index{1} << octave;
  const Index inner = std::max<Index>(0, count - 2 * gap);
  Lines smooth(count, lines.cols());
  if (inner > 0) {
    smooth.middleRows(gap, inner) =
        0.5F * lines.middleRows(gap, inner) + 0.25F * (lines.topRows(inner) + lines.bottomRows(inner));
  }
  for (Index t = 0; t < count; t += t + 1 == gap ? inner + 1 : 1) {
    smooth.row(t) = 0.5F * lines.row(t) +
                    0.25F * (lines.row(reflected(t - gap, count)) + lines.row(reflected(t + gap, count)));
  }
  return smooth;
}

}  // namespace

Lines group_means(const Sinogram& sinogram, const std::vector<Index>& order, Index count) {
  Lines groups = Lines::Zero(sinogram.columns, count);
  for (Index g = 0; g < count; ++g) {
    const Index begin = share_begin(g, count, sinogram.views);
    const Index end = share_begin(g + 1, count, sinogram.views);
    for (Index i = begin; i < end; ++i) groups.col(g) += as_array(sinogram.view(order[i]));
    groups.col(g) /= static_cast<float>(end - begin);
  }
  return groups;
}

Lines without_octaves(Lines lines, Index octaves) {
  for (Index octave = 0; octave < octaves; ++octave) lines = without_octave(lines, octave);
  return lines;
}

std::vector<Lines> split_octaves(Lines lines, Index count) {
  std::vector<Lines> octaves;
  for (Index octave = 0; octave < count; ++octave) {
    Lines smooth = without_octave(lines, octave);
    octaves.emplace_back(lines - smooth);
    lines = std::move(smooth);
  }
  return octaves;
}

float white_share(Index octave) {
  const Index reach = Index{4} << octave;
  Lines spike = Lines::Zero(2 * reach, 1);
  spike(reach) = 1;
  return split_octaves(std::move(spike), octave + 1).back().square().sum();
}

Line sharp_bumps(const Line& line, Index reach) {
  const Index count = line.size();
  Profile steps(count);
  std::adjacent_difference(line.begin(), line.end(), steps.begin());
  steps[0] = steps[1];
  Profile bumps(count);
  median_of_five(steps, bumps);
  std::ranges::transform(steps, bumps, bumps.begin(), std::minus());
  std::partial_sum(bumps.begin(), bumps.end(), bumps.begin());
  if (reach == 2) {
    median_of_five(bumps, steps);
  } else {
    steps = running_median(bumps, reach);
  }
  Line result = as_array(std::span(bumps)) - as_array(std::span(steps));
  // At the detector's ends the window is lopsided, so any bend looks like a stripe.
  result.head(std::min(reach, count)) = result.tail(std::min(reach, count)) = 0;
  return result;
}

Line median_line(Lines lines) {
  // A sorting network sorts all detector columns at once.
  const Index count = lines.cols();
  Line lesser;
  for (Index pass = 0; pass < count; ++pass) {
    for (Index i = pass % 2; i + 1 < count; i += 2) {
      lesser = lines.col(i).min(lines.col(i + 1));
      lines.col(i + 1) = lines.col(i).max(lines.col(i + 1));
      lines.col(i) = lesser;
    }
  }
  return (lines.col((count - 1) / 2) + lines.col(count / 2)) / 2;
}

}  // namespace resqtomo::app
