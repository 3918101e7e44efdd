#include "session/projections.hpp"

#include <cmath>
#include <numbers>

namespace resqtomo::gui {
namespace {

/// Features near the edge then lie about 3% of the width apart, which still shows the axis.
constexpr double kMostMismatch = datasets::to_radians(3.5);

double mismatch(double a, double b) {
  return std::abs(std::remainder(a - b - std::numbers::pi, 2 * std::numbers::pi));
}

/// A few frames take out most of the noise, and are quick to read.
std::vector<float> mean_of_first_frames(const datasets::Stack& stack) {
  constexpr Index kMostFrames = 4;
  if (!stack) return {};
  const Index count = std::min(kMostFrames, stack->shape().frames);
  std::vector<float> mean(stack->shape().rows * stack->shape().columns);
  for (Index frame = 0; frame < count; ++frame) {
    std::ranges::transform(mean, stack->read_frame(frame), mean.begin(),
                           [&](float sum, float value) { return sum + value / static_cast<float>(count); });
  }
  return mean;
}

float between_columns(std::span<const float> line, double column) {
  if (!(column >= 0 && column <= static_cast<double>(line.size() - 1))) return NAN;
  const auto left = static_cast<std::size_t>(column);
  const auto share = static_cast<float>(column - static_cast<double>(left));
  return share == 0 ? line[left] : line[left] + share * (line[left + 1] - line[left]);
}

/// Each row's column `c` is taken from `origin(row) + direction * c`.
template <typename Origin>
Frame resampled(const Frame& frame, Origin origin, double direction) {
  std::vector<float> values(frame.values().size());
  for (Index row = 0; row < frame.height(); ++row) {
    const std::span<const float> line = frame.values().subspan(row * frame.width(), frame.width());
    const double first = origin(row);
    for (Index column = 0; column < frame.width(); ++column)
      values[row * frame.width() + column] =
          between_columns(line, first + direction * static_cast<double>(column));
  }
  return {std::move(values), frame.width()};
}

}  // namespace

std::optional<Index> opposite_view(std::span<const double> angles_radians, Index view) {
  const auto off = [&](double angle) { return mismatch(angle, angles_radians[view]); };
  const auto best = std::ranges::min_element(angles_radians, {}, off);
  return off(*best) <= kMostMismatch ? std::optional<Index>(best - angles_radians.begin()) : std::nullopt;
}

std::optional<Index> best_opposed_view(std::span<const double> angles_radians) {
  // If any view has an opposite, the one with the least angle has.
  const Index first = std::ranges::min_element(angles_radians) - angles_radians.begin();
  return opposite_view(angles_radians, first) ? std::optional(first) : std::nullopt;
}

Frame mirrored(const Frame& frame, double first_column, double last_column) {
  const auto rows = static_cast<double>(std::max<Index>(1, frame.height() - 1));
  return resampled(
      frame,
      [&](Index row) { return 2 * std::lerp(first_column, last_column, static_cast<double>(row) / rows); },
      -1);
}

ProjectionReader::ProjectionReader() { connect(&worker_, &Worker::failed, this, &ProjectionReader::failed); }

ProjectionReader::~ProjectionReader() { cancel(); }

void ProjectionReader::read(std::shared_ptr<const app::Input> input, Index view, bool with_opposite) {
  worker_.replace([this, input = std::move(input), view, with_opposite](const Worker::Ticket& ticket) {
    Projection projection{view, views_.read(input, view)};
    if (const auto other = with_opposite ? opposite_view(input->angles_radians(), view) : std::nullopt)
      projection.opposite = views_.read(input, *other);
    ticket.send([this, projection] { Q_EMIT arrived(projection); });
  });
}

Frame ViewReader::read(const std::shared_ptr<const app::Input>& input, Index view) {
  const app::Frames& frames = input->frames();
  if (referenced_.lock() != input) {
    flat_ = mean_of_first_frames(frames.flats);
    dark_ = mean_of_first_frames(frames.darks);
    dark_.resize(flat_.size());
    referenced_ = input;
  }
  std::vector<float> values = frames.views->read_frame(view);
  // That is how an aligned view marks what the detector did not see.
  std::ranges::replace(values, std::numeric_limits<float>::lowest(), NAN);
  for (std::size_t i = 0; i < flat_.size(); ++i)
    values[i] = flat_[i] > dark_[i] ? (values[i] - dark_[i]) / (flat_[i] - dark_[i]) : NAN;
  Frame frame(std::move(values), frames.views->shape().columns);
  if (input->column_shifts().empty()) return frame;
  return resampled(frame, [&](Index /*row*/) { return input->column_shifts()[view]; }, 1);
}

}  // namespace resqtomo::gui
