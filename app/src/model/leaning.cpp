#include "model/leaning.hpp"

#include <cmath>

#include "input/statistics.hpp"
#include "input/turns.hpp"
#include "model/coarse.hpp"
#include "model/constraints.hpp"

namespace resqtomo::app {
namespace {

// The benchmark `series` checks these numbers.

/// A change is measured in a Gaussian window of this many pixels.
constexpr double kChangeWindow = 2;

/// Over the noise: a pixel changes within a group, and it changes from the frames before to the next.
constexpr double kChangesInGroup = 2.2;
constexpr double kChangesInFrame = 1.8;

/// The changing pixels are those within about two pixels of a change: this much of it reaches them under a
/// Gaussian of one.
constexpr float kNearChange = 0.03F;

/// They are solved with this share of the weight on a frame's difference, which leaves a crack its depth.
constexpr double kChangingWeight = 0.5;
constexpr Index kChangingIterations = 16;

/// The root mean square in the window around each pixel.
std::vector<float> local_size(std::vector<float> image, Index size) {
  for (float& value : image) value *= value;
  image = blurred(image, size, kChangeWindow);
  for (float& value : image) value = std::sqrt(value);
  return image;
}

/// The pixels that hold matter, since the noise is less in the air around it.
std::vector<Index> within_object(std::span<const float> image, Index size) {
  constexpr double kSmoothing = 4;
  constexpr double kShareOfDense = 0.1;
  const std::vector<float> smooth = blurred(image, size, kSmoothing);
  const double level = kShareOfDense * quantile(smooth, 0.99);
  std::vector<Index> pixels = pixels_within(size, 0.5 * static_cast<double>(size));
  if (std::ranges::any_of(pixels, [&](Index i) { return smooth[i] > level; }))
    std::erase_if(pixels, [&](Index i) { return smooth[i] <= level; });
  return pixels;
}

}  // namespace

Plan common_plan(std::span<const Plan> frames, const Series& series) {
  Plan plan = frames.front();
  plan.angles_radians.clear();
  plan.shifts.clear();
  const bool is_shifted =
      std::ranges::any_of(frames, [](const Plan& frame) { return !frame.shifts.empty(); });
  for (const Plan& frame : frames) {
    std::ranges::copy(frame.angles_radians, std::back_inserter(plan.angles_radians));
    std::ranges::copy(frame.shifts, std::back_inserter(plan.shifts));
    if (is_shifted) plan.shifts.resize(plan.angles_radians.size());
  }
  bring_into_one_turn(plan.angles_radians);
  plan.projector = projectors::Kind::automatic;
  plan.patch.reset();
  plan.scales.views = series.common_views;
  plan.prior = series.common_prior;
  const auto weight_from_noise = prior(plan.prior.kind).weight_from_noise;
  const double usual = weight_from_noise(plan.scales);
  plan.scales.views = std::ssize(plan.angles_radians);
  if (usual > 0) plan.prior.weight *= weight_from_noise(plan.scales) / usual;
  return plan;
}

Plan leaning_plan(Plan frame, const Series& series) {
  frame.prior = {.kind = Regularizer::tv, .weight = series.change_weight};
  frame.patch.reset();
  return frame;
}

Sinogram joined_frames(std::span<const Sinogram> frames) {
  Sinogram all{.columns = frames.front().columns, .is_retrieved = frames.front().is_retrieved};
  for (const Sinogram& frame : frames) {
    all.views += frame.views;
    all.values.insert(all.values.end(), frame.values.begin(), frame.values.end());
    all.weights.insert(all.weights.end(), frame.weights.begin(), frame.weights.end());
  }
  return all;
}

FrameGuides::FrameGuides(std::span<const Plan> frames, std::span<const Sinogram> cleaned, Index row,
                         std::span<const float> common, const Poll& poll)
    : frames_(frames),
      cleaned_(cleaned),
      row_(row),
      common_(common),
      poll_(poll),
      guide_(common.begin(), common.end()),
      mean_residual_(common.size()),
      counts_(common.size()) {
  for (std::size_t k = 0; k < frames.size(); ++k) {
    if (poll) poll();
    const SliceModel model(frames[k].geometry(row), frames[k].projector);
    Sinogram left = cleaned[k];
    const std::vector<float> projected = model.project(common);
    for (std::size_t i = 0; i < projected.size(); ++i)
      left.values[i] = left.weights[i] > 0 ? left.values[i] - projected[i] : 0;
    residuals_.push_back(model.start(left));
  }
  find_changes();
}

/// Each frame, and the frames up to each, are compared with the rest. So a lasting change is seen with all
/// the views before it against all after it.
void FrameGuides::find_changes() {
  const Index size = frames_.front().grid;
  const auto count = std::ssize(residuals_);
  const std::vector<Index> object = within_object(common_, size);
  std::vector<float> average(common_.size());
  for (const std::vector<float>& residual : residuals_) {
    for (std::size_t i = 0; i < average.size(); ++i) average[i] += residual[i] / static_cast<float>(count);
  }
  std::vector<float> largest(common_.size());
  noise_ = HUGE_VAL;
  const auto compare = [&](Index first, Index frames) {
    if (poll_) poll_();
    const auto scale = static_cast<float>(
        std::sqrt(static_cast<double>(count) / static_cast<double>(frames * (count - frames))));
    std::vector<float> sum(common_.size());
    for (const std::vector<float>& residual : std::span(residuals_).subspan(first, frames)) {
      for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += scale * (residual[i] - average[i]);
    }
    const std::vector<float> sizes = local_size(std::move(sum), size);
    std::vector<float> in_object(object.size());
    std::ranges::transform(object, in_object.begin(), [&](Index i) { return sizes[i]; });
    // If the whole sample changes, the comparison that shows it least is the nearest to noise.
    noise_ = std::min<double>(noise_, median(std::move(in_object)));
    std::ranges::transform(largest, sizes, largest.begin(), [](float a, float b) { return std::max(a, b); });
  };
  for (Index frames = 1; frames < count; ++frames) compare(0, frames);
  for (Index frame = 1; frame + 1 < count; ++frame) compare(frame, 1);

  for (float& value : largest) value = value > kChangesInGroup * noise_ ? 1 : 0;
  const std::vector<float> near = blurred(largest, size, 1);
  for (Index i = 0; i < std::ssize(near); ++i) {
    if (near[i] > kNearChange) changing_.push_back(i);
  }
}

/// The frame's own views decide the changing pixels, while all others are held at the common image.
std::vector<float> FrameGuides::solve_changes(Index frame) const {
  const Plan& plan = frames_[frame];
  const Bounds free = Constraints(plan).per_pixel(row_);
  Bounds bounds{{common_.begin(), common_.end()}, {common_.begin(), common_.end()}};
  for (const Index i : changing_)
    std::tie(bounds.lower[i], bounds.upper[i]) = std::tie(free.lower[i], free.upper[i]);
  return solve_slice(SliceModel(plan, row_),
                     {.sinogram = cleaned_[frame],
                      .bounds = std::move(bounds),
                      .prior = {Regularizer::tv, kChangingWeight * plan.prior.weight},
                      .start = {common_.begin(), common_.end()},
                      .stopping = roughly(kChangingIterations)},
                     polling(poll_))
      .x;
}

std::span<const float> FrameGuides::next() {
  const Index frame = frame_++;
  if (changing_.empty()) return guide_;
  const std::vector<float> own = solve_changes(frame);
  const std::vector<float>& residual = residuals_[frame];
  std::vector<float> step(own.size());
  for (std::size_t i = 0; i < step.size(); ++i)
    step[i] = (residual[i] - mean_residual_[i]) * std::sqrt(counts_[i] / (counts_[i] + 1));
  step = local_size(std::move(step), frames_.front().grid);
  for (std::size_t i = 0; i < step.size(); ++i) {
    counts_[i] = step[i] > kChangesInFrame * noise_ ? 1 : counts_[i] + 1;
    mean_residual_[i] += (residual[i] - mean_residual_[i]) / counts_[i];
    guide_[i] += (own[i] - guide_[i]) / counts_[i];
  }
  return guide_;
}

}  // namespace resqtomo::app
