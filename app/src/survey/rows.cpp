// Which rows stand for a scan. They depend on the scan alone, so a slice does not depend on which others are
// chosen.
#include "input/statistics.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/app/survey.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

/// Enough rows for a line through their axes to survive two bad ones.
constexpr Index kSampledRows = 7;

/// Evenly spread rows serve if this many of them hold the object.
constexpr Index kLeastRowsWithObject = 3;

/// The object is sought in this many views, in the means of this many blocks of columns.
constexpr Index kSoughtViews = 3;
constexpr Index kSoughtBlocks = 32;

/// A row holds the object if its contrast is this many times what noise alone would give.
constexpr double kContrastOverNoise = 2;

/// The means of blocks of a frame's row, as (row, block). Zeros if there is no stack.
std::vector<float> block_means(const datasets::Stack& stack, Index frame, const std::vector<Index>& rows,
                               datasets::Interval crop, const Poll& poll) {
  std::vector<float> means(rows.size() * kSoughtBlocks);
  if (!stack) return means;
  const bool whole = std::ssize(rows) == stack->shape().rows;
  std::vector<float> values = whole ? stack->read_frame(frame) : std::vector<float>();
  for (Index i = 0; i < std::ssize(rows); ++i) {
    if (poll && (!whole || i == 0)) poll();
    if (!whole) values = stack->read({frame, 1}, {rows[i], 1});
    const auto line =
        std::span(values).subspan((whole ? i * stack->shape().columns : 0) + crop.first, crop.count);
    for (Index block = 0; block < kSoughtBlocks; ++block) {
      const Index first = share_begin(block, kSoughtBlocks, crop.count);
      means[i * kSoughtBlocks + block] = static_cast<float>(mean(line.subspan(
          first, std::max<Index>(1, share_begin(block + 1, kSoughtBlocks, crop.count) - first))));
    }
  }
  return means;
}

/// By how much the line integrals vary along each of these detector rows, beyond their noise.
std::vector<float> contrasts_of(const RawInput& input, const std::vector<Index>& rows, Index views,
                                const Poll& poll) {
  const Frames& frames = input.frames();
  const std::vector<float> dark = block_means(frames.darks, 0, rows, input.crop(), poll);
  std::vector<float> beam = block_means(frames.flats, 0, rows, input.crop(), poll);
  for (std::size_t i = 0; i < beam.size(); ++i) {
    beam[i] = frames.flats ? beam[i] - dark[i] : 1;
    if (!std::isfinite(beam[i])) beam[i] = 0;
  }
  const float least_lit = std::ranges::max(beam) / 4;  // Behind a slit there is only noise.

  std::vector<float> contrasts(rows.size());
  std::vector<float> bends;
  for (Index view = 0; view < views; ++view) {
    const std::vector<float> counts =
        block_means(frames.views, share_begin(view, views, input.views()), rows, input.crop(), poll);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      std::vector<float> integrals;
      for (std::size_t i = row * kSoughtBlocks; i < (row + 1) * kSoughtBlocks; ++i) {
        const float value = input.kind() == datasets::Kind::attenuation
                                ? counts[i]
                                : -std::log((counts[i] - dark[i]) / beam[i]);
        if (beam[i] > least_lit && std::isfinite(value)) integrals.push_back(value);
      }
      for (std::size_t i = 2; i < integrals.size(); ++i)
        bends.push_back(std::abs(integrals[i] - 2 * integrals[i - 1] + integrals[i - 2]));
      if (!integrals.empty())
        contrasts[row] +=
            (std::ranges::max(integrals) - std::ranges::min(integrals)) / static_cast<float>(views);
    }
  }
  // The range of the blocks' noise is about 4 standard deviations, and a median bend is 1.65.
  const auto floor = static_cast<float>(kContrastOverNoise * 4 / 1.65 * median(std::move(bends)));
  for (float& contrast : contrasts) contrast = contrast > floor ? contrast : 0;
  return contrasts;
}

/// If a piece of a large file holds many views, a few frames cost as much as all.
bool are_frames_dear(const RawInput& input) {
  constexpr Index kMostDecoded = Index{1} << 24;
  const datasets::StackInfo& info = input.scan().views->info();
  return info.piece.frames * kSoughtViews > info.shape.frames / 4 && info.shape.count() > kMostDecoded;
}

/// Of dear frames only some rows are read, from about an eighth of the pieces at most.
std::vector<Index> sought_detector_rows(const RawInput& input) {
  const Index all = input.detector_rows();
  const Index affordable = all / (8 * input.scan().views->info().piece.rows);
  const Index count = are_frames_dear(input) ? std::clamp(affordable, kSampledRows, 4 * kSampledRows) : all;
  std::vector<Index> rows(count);
  for (Index i = 0; i < count; ++i) rows[i] = share_begin(2 * i + 1, 2 * count, all);
  return rows;
}

}  // namespace

std::vector<Index> spread_over(std::vector<Index> rows) {
  std::ranges::sort(rows);
  const Index count = std::min(kSampledRows, std::ssize(rows));
  std::vector<Index> sampled(count);
  for (Index i = 0; i < count; ++i) sampled[i] = rows[share_begin(2 * i + 1, 2 * count, std::ssize(rows))];
  sampled.erase(std::unique(sampled.begin(), sampled.end()), sampled.end());
  return sampled;
}

std::vector<Index> rows_with_object(const RawInput& input, const Poll& poll) {
  std::vector<Index> even = spread_over(select("", input.rows(), ""));
  if (std::ssize(even) == input.rows()) return even;
  const std::vector<Index> lines = sought_detector_rows(input);
  std::vector<float> contrasts = contrasts_of(input, lines, are_frames_dear(input) ? 1 : kSoughtViews, poll);
  if (std::ssize(lines) == input.detector_rows())
    contrasts = running_median(contrasts, 1);  // A bad row is none.
  // The beam may be as uneven as an empty row's share, so the object must have twice that.
  const double least = 2 * kEmptyRow * std::ranges::max(contrasts);
  const auto holds_object = [&](Index row) {
    const auto line = std::ranges::lower_bound(lines, row * input.row_bin() + input.row_bin() / 2);
    return contrasts[std::min(line - lines.begin(), std::ssize(lines) - 1)] > least;
  };
  if (std::ranges::count_if(even, holds_object) >= kLeastRowsWithObject) return even;
  std::vector<Index> holding;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (contrasts[i] > least) holding.push_back(std::min(lines[i] / input.row_bin(), input.rows() - 1));
  }
  return holding.empty() && std::ssize(lines) == input.detector_rows() ? even
                                                                       : spread_over(std::move(holding));
}

std::vector<Index> chosen_slices(const RawInput& input, const std::string& slices) {
  std::vector<Index> chosen = select(slices, input.rows(), "slices");
  if (chosen.empty()) {
    throw datasets::InputError("--slices {} picks none of the scan's {} rows, 0 to {}", slices, input.rows(),
                               input.rows() - 1)
        .about("slices");
  }
  return chosen;
}

}  // namespace resqtomo::app
