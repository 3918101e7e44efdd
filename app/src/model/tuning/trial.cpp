#include "model/tuning/trial.hpp"

#include <map>
#include <numeric>

#include "input/profiles.hpp"
#include "model/unexplained.hpp"
#include "resqtomo/projectors/line_fft.hpp"

namespace resqtomo::app {
namespace {

using projectors::Geometry;
using std::numbers::pi;

/// A trial stops after this many iterations. More would change the misfits, but hardly their order.
constexpr Index kTrialIterations = 12;
constexpr Index kTrialIterationsWithFewViews = 24;
constexpr Index kGuidedIterations = 4;

/// The held-out views are predicted by the projector whose blur is known.
constexpr projectors::Kind kJudge = projectors::Kind::fourier;

/// The rim of a patch keeps the first image's values, so that the prior sees no false edge there.
constexpr double kRim = 3;

/// The views of a patch whose middle is at `(x, y)`, in pixels from the axis. A patch needs few directions,
/// so views of nearly the same or the opposite direction are averaged.
Views views_of_patch(const Views& all, double x, double y, Index width, projectors::Kind kind) {
  const Geometry& geometry = all.model.geometry();
  const Sinogram& sinogram = all.sinogram;
  const double middle = 0.5 * static_cast<double>(width - 1);
  const double directions = 1.25 * static_cast<double>(width);  // Enough for all but the finest detail.
  struct Merged {
    double angle = 0;
    double count = 0;
    Profile sums;
    Profile weights;
  };
  std::map<Index, Merged> merged;
  for (Index v = 0; v < sinogram.views; ++v) {
    const double angle = geometry.angles_radians()[v];
    const double half_turns = std::floor(angle / pi);
    const Index step = std::lround(half_turns) % 2 == 0 ? 1 : -1;
    Merged& target = merged[static_cast<Index>((angle / pi - half_turns) * directions)];
    target.sums.resize(width);
    target.weights.resize(width);
    target.angle += angle - half_turns * pi;
    target.count += 1;
    const double first = geometry.center_of(v) + x * std::cos(angle) + y * std::sin(angle) -
                         static_cast<double>(step) * middle;
    const Profile values = resampled(sinogram.view(v), first, step, width);
    for (Index t = 0; t < width; ++t) {
      const Index column = std::lround(first) + step * t;
      const float weight =
          column >= 0 && column < sinogram.columns ? sinogram.weights[v * sinogram.columns + column] : 0;
      target.sums[t] += weight * values[t];
      target.weights[t] += weight;
    }
  }
  Sinogram patch{.views = std::ssize(merged), .columns = width};
  std::vector<double> angles;
  for (const auto& [direction, view] : merged) {
    angles.push_back(view.angle / view.count);
    for (Index t = 0; t < width; ++t) {
      patch.values.push_back(view.weights[t] > 0 ? view.sums[t] / view.weights[t] : 0);
      patch.weights.push_back(view.weights[t]);
    }
  }
  return {std::move(patch),
          SliceModel({width, std::move(angles), width, middle, projectors::Support::disc}, kind)};
}

std::vector<float> square_of(std::span<const float> image, Index size, std::array<Index, 2> corner,
                             Index width) {
  std::vector<float> square;
  for (Index line = corner[0]; line < corner[0] + width; ++line)
    std::copy_n(&image[line * size + corner[1]], width, std::back_inserter(square));
  return square;
}

void add_projections(std::span<const float> image, float factor, Views& views) {
  const std::vector<float> projected = views.model.project(image);
  for (std::size_t i = 0; i < projected.size(); ++i) views.sinogram.values[i] += factor * projected[i];
}

}  // namespace

SplitViews split_views(const Views& all, Index period, Index fold) {
  const std::vector<Index> order = order_by_angle(all.model.geometry().angles_radians());
  std::vector<Index> fitted;
  std::vector<Index> held_out;
  for (Index place = 0; place < std::ssize(order); ++place)
    (place % period == fold ? held_out : fitted).push_back(order[place]);
  return {{select_views(all.sinogram, fitted), all.model.on_views(fitted)},
          {select_views(all.sinogram, held_out), all.model.on_views(held_out, kJudge)}};
}

Trial::Trial(const TuningOptions& options, std::vector<Row> rows) : options_(&options) {
  for (Row& row : rows) add_neighbour(std::move(row));
}

void Trial::add_neighbour(Row row) {
  // Unless the axis is tilted, all rows share one projector, and its large buffers.
  SliceModel& own = rows_.emplace_back(std::move(row)).views.fitted.model;
  const SliceModel& first = rows_.front().views.fitted.model;
  if (own.geometry().center() == first.geometry().center()) own = SliceModel(first);
}

std::span<const float> Trial::guide(
    const Candidate& candidate) const {  // NOLINT(misc-no-recursion): one deep.
  const std::scoped_lock lock(kept_->mutex);
  std::vector<float>& found = kept_->guides[{candidate.guide_scale, candidate.across_slices}];
  if (!found.empty()) return found;
  if (whole_ != nullptr)
    return found = square_of(whole_->guide(candidate), whole_->width(), corner_, width());
  const GuideChoice choice{options_->prior.network, candidate.guide_scale};
  std::array<std::vector<float>, 3> inputs;
  for (Index row = 0; row < (candidate.across_slices ? rows() : 1); ++row) {
    const Views& fitted = rows_[row].views.fitted;
    // Each view that is held out leaves a gap of two steps.
    inputs.at(row) = network_input(fitted.model, fitted.sinogram, choice, 2);
  }
  return found = make_guide(rows_.front().views.fitted.model.geometry(), choice,
                            {{{}, inputs[1], inputs[0], inputs[2], {}}});
}

std::vector<float> Trial::solve(Index row, PriorChoice choice, Index iterations, const Poll& poll) const {
  const SliceModel& model = rows_[row].views.fitted.model;
  Bounds bounds = trial_bounds(model.geometry(), options_->prior.non_negative);
  const std::vector<float>& frame = rows_[row].frame;
  const double middle = 0.5 * static_cast<double>(width() - 1);
  for (Index i = 0; i < std::ssize(frame); ++i) {
    const auto [y, x] = std::div(i, width());
    if (std::hypot(static_cast<double>(x) - middle, static_cast<double>(y) - middle) > middle - kRim)
      bounds.lower[i] = bounds.upper[i] = frame[i];
  }
  choice.knee = options_->knee();
  return solve_slice(model,
                     {.sinogram = rows_[row].views.fitted.sinogram,
                      .bounds = std::move(bounds),
                      .prior = choice,
                      .stopping = roughly(iterations)},
                     polling(poll))
      .x;
}

std::vector<float> Trial::solve_alone(Index row, const Candidate& candidate, Index iterations,
                                      const Poll& poll) const {
  PriorChoice choice{candidate.kind, candidate.weight};
  if (prior(candidate.kind).is_guided) choice.guide = guide(candidate);
  return solve(row, choice, iterations, poll);
}

std::vector<float> Trial::image_of(const Candidate& candidate, const Poll& poll) const {
  if (prior(candidate.kind).is_guided) return solve_alone(0, candidate, kGuidedIterations, poll);
  const Index iterations =
      has_ample_views(views(), width()) ? kTrialIterations : kTrialIterationsWithFewViews;
  if (!candidate.across_slices) return solve_alone(0, candidate, iterations, poll);
  const PriorChoice first = prior(candidate.kind).for_neighbours(candidate.weight);
  const std::vector<float> above = solve(1, first, iterations, poll);
  const std::vector<float> below = solve(2, first, iterations, poll);
  return solve(0, {.kind = candidate.kind, .weight = candidate.weight, .above = above, .below = below},
               iterations, poll);
}

double Trial::misfit(const Candidate& candidate, const Poll& poll) const {
  if (const auto found = kept_->misfits.find(candidate); found != kept_->misfits.end()) return found->second;
  return kept_->misfits[candidate] = held_out_misfit(rows_.front().views.held_out, image_of(candidate, poll));
}

double held_out_misfit(const Views& held_out, std::span<const float> image) {
  const Sinogram& measured = held_out.sinogram;
  Sinogram errors = measured;
  held_out.model.with_projector(kJudge).projector().forward(image, errors.values);
  const projectors::LineFft fft(2 * measured.columns);
  std::vector<float> line(fft.length());
  std::vector<std::complex<float>> spectrum(fft.frequencies());
  const auto frequency = [&](Index k) { return static_cast<double>(k) / static_cast<double>(fft.length()); };
  const auto transform = [&](Index view) {
    std::ranges::fill(std::ranges::copy(errors.view(view), line.begin()).out, line.end(), 0.0F);
    fft.forward(line, spectrum);
  };
  // The projector blurs the image by its square pixels. But a pixel's true value is already a mean over that
  // square, so the blur is undone. Otherwise an image that is too sharp, and so too noisy, would predict
  // best.
  for (Index v = 0; v < measured.views; ++v) {
    std::ranges::copy(errors.view(v), line.begin());
    // The ends are continued evenly, so that a truncated view has no step to sharpen.
    for (Index t = measured.columns; t < fft.length(); ++t)
      line[t] = errors.view(
          v)[reflected(2 * t < fft.length() + measured.columns ? t : t - fft.length(), measured.columns)];
    fft.forward(line, spectrum);
    for (Index k = 1; k < fft.frequencies(); ++k)
      spectrum[k] *= static_cast<float>(pi * frequency(k) / std::sin(pi * frequency(k)));
    fft.inverse(spectrum, line);
    for (Index t = 0; t < measured.columns; ++t) errors.view(v)[t] = line[t] - measured.view(v)[t];
  }
  // By the slice theorem, the image's squared error is that of its projections under a ramp filter.
  for (std::size_t i = 0; i < errors.values.size(); ++i) errors.values[i] *= std::sqrt(errors.weights[i]);
  double sum = 0;
  for (Index v = 0; v < measured.views; ++v) {
    transform(v);
    for (Index k = 1; k < fft.frequencies(); ++k) sum += frequency(k) * std::norm(spectrum[k]);
  }
  return sum / static_cast<double>(fft.length());
}

SplitViews Trial::residual(Index row, std::span<const float> image) const {
  SplitViews left = rows_[row].views;
  add_projections(image, -1, left.fitted);
  if (row == 0) add_projections(image, -1, left.held_out);  // Those of a neighbour are not used.
  return left;
}

LostStructure Trial::lost_by(std::span<const float> image) const {
  Views left = rows_.front().views.fitted;
  const auto usual = static_cast<float>(ray_weight(left.sinogram));
  add_projections(image, -1, left);
  std::ranges::transform(left.sinogram.values, left.sinogram.weights, left.sinogram.values.begin(),
                         [&](float value, float weight) { return value * std::sqrt(weight / usual); });
  return measure_lost(left.model, left.sinogram, image);
}

Trial Trial::patch(std::array<Index, 2> corner, Index width, const std::vector<std::vector<float>>& images,
                   const std::vector<SplitViews>& residuals) const {
  const auto [top, left] = corner;
  const double offset = 0.5 * static_cast<double>(width - this->width());
  const double x = static_cast<double>(left) + offset;
  const double y = -(static_cast<double>(top) + offset);
  std::vector<Row> rows;
  for (std::size_t i = 0; i < images.size(); ++i) {
    Row& row =
        rows.emplace_back(Row{{views_of_patch(residuals[i].fitted, x, y, width, options_->layout.projector),
                               views_of_patch(residuals[i].held_out, x, y, width, kJudge)}});
    row.frame = square_of(images[i], this->width(), corner, width);
  }
  // The patch's data are what the whole image leaves, plus the projections of the patch's part of that image.
  Trial small(*options_, std::move(rows));
  small.whole_ = this;
  small.corner_ = corner;
  for (Index i = 0; i < small.rows(); ++i)
    add_projections(small.rows_[i].frame, 1, small.rows_[i].views.fitted);
  add_projections(small.rows_[0].frame, 1, small.rows_[0].views.held_out);
  return small;
}

}  // namespace resqtomo::app
