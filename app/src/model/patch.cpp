#include "model/patch.hpp"

#include <cmath>
#include <numbers>

#include "model/learned/guide.hpp"

namespace resqtomo::app {
namespace {

/// The pixels between the region and the rim of its square. The benchmark `regions` checks them.
constexpr Index kPatchMargin = 32;

/// The rim keeps the values of the back-projection, so that the prior sees no false edge there.
constexpr Index kPatchRim = 2;

/// A narrower slice is quick as it is. A square of over half its width saves too little.
constexpr Index kNarrowestPatched = 512;

Index columns_to_see(const Region& square) {
  return static_cast<Index>(std::numbers::sqrt2 * static_cast<double>(square.rows.count)) + 4;
}

/// The column on which the middle of the square lands in a view.
double middle_in_view(const projectors::Geometry& whole, const Region& square, Index view) {
  const double offset = 0.5 * static_cast<double>(square.rows.count - whole.size());
  const double angle = whole.angles_radians()[view];
  return whole.center_of(view) + (static_cast<double>(square.columns.first) + offset) * std::cos(angle) -
         (static_cast<double>(square.rows.first) + offset) * std::sin(angle);
}

std::vector<Index> first_columns_of(const projectors::Geometry& whole, const Region& square) {
  std::vector<Index> first(whole.views());
  for (Index v = 0; v < whole.views(); ++v)
    first[v] = std::lround(middle_in_view(whole, square, v)) - columns_to_see(square) / 2;
  return first;
}

/// Whole columns are cut, and the projector takes the fractions, so nothing is resampled.
SliceModel model_of(const SliceModel& whole, const Region& square, const std::vector<Index>& first_columns) {
  const projectors::Geometry& geometry = whole.geometry();
  const Index columns = columns_to_see(square);
  const double center = 0.5 * static_cast<double>(columns);
  std::vector<double> shifts(geometry.views());
  for (Index v = 0; v < geometry.views(); ++v)
    shifts[v] = middle_in_view(geometry, square, v) - static_cast<double>(first_columns[v]) - center;
  return SliceModel({square.rows.count, geometry.angles_radians(), columns, center,
                     projectors::Support::square, std::move(shifts)},
                    whole.kind());
}

}  // namespace

std::optional<Region> patch_for(const Plan& plan) {
  // Back-projection must stand for the rest of the slice. It cannot where the prior fills in much of the
  // image, or where the bounds and the outside shape its coarse values.
  if (!plan.region || plan.solve.method == Method::fbp || plan.prior.kind == Regularizer::none ||
      plan.grid < kNarrowestPatched || plan.grid < plan.size || plan.outside.radius > 0 ||
      !has_ample_views(std::ssize(plan.angles_radians), plan.grid) || beyond_training(plan) != nullptr ||
      !(plan.lower.file + plan.upper.file + plan.support_file).empty())
    return std::nullopt;
  const Region& region = *plan.region;
  const Index side = std::max(region.columns.count, region.rows.count) + 2 * kPatchMargin;
  if (2 * side > plan.grid) return std::nullopt;
  const auto around = [&](datasets::Interval part) {
    const Index first = (plan.grid - plan.size) / 2 + part.first + (part.count - side) / 2;
    return datasets::Interval{std::clamp<Index>(first, 0, plan.grid - side), side};
  };
  return Region{around(region.columns), around(region.rows)};
}

Patch::Patch(const SliceModel& whole, Region square)
    : whole_(whole),
      square_(square),
      first_columns_(first_columns_of(whole.geometry(), square)),
      model_(model_of(whole, square, first_columns_)) {}

template <typename Visit>
void Patch::for_each_sample(Visit visit) const {
  const Index detector = whole_.geometry().columns();
  const Index columns = model_.geometry().columns();
  for (Index v = 0; v < std::ssize(first_columns_); ++v) {
    const Index first = first_columns_[v];
    for (Index t = std::max<Index>(0, -first); t < std::min(columns, detector - first); ++t)
      visit(v * detector + first + t, v * columns + t);
  }
}

Sinogram Patch::cut(const Sinogram& whole) const {
  Sinogram part{.views = whole.views, .columns = model_.geometry().columns()};
  part.values.resize(part.views * part.columns);
  part.weights.resize(part.values.size());
  for_each_sample([&](Index from, Index to) {
    part.values[to] = whole.values[from];
    part.weights[to] = whole.weights[from];
  });
  return part;
}

std::vector<float> Patch::cut(std::span<const float> grid) const {
  return grid.empty() ? std::vector<float>() : square_.cut(grid, whole_.geometry().size());
}

solver::Result<float> Patch::solve(SliceProblem problem, const solver::Observer<float>& observer) const {
  const Index size = whole_.geometry().size();
  const Index side = square_.rows.count;
  Sinogram& left = problem.sinogram;
  std::vector<float> image = whole_.start(left, projectors::Filter::shepp_logan);
  std::ranges::transform(left.values, whole_.project(image), left.values.begin(), std::minus());

  const std::vector<float> frame = cut(image);
  const std::vector<float> guide = cut(problem.prior.guide);
  const std::vector<float> above = cut(problem.prior.above);
  const std::vector<float> below = cut(problem.prior.below);
  SliceProblem part{.sinogram = cut(left),
                    .bounds = {cut(problem.bounds.lower), cut(problem.bounds.upper)},
                    .prior = problem.prior,
                    .start = guide.empty() ? frame : guide,
                    .stopping = problem.stopping,
                    .method = problem.method};
  std::tie(part.prior.guide, part.prior.above, part.prior.below) = std::tie(guide, above, below);
  std::ranges::transform(part.sinogram.values, model_.project(frame), part.sinogram.values.begin(),
                         std::plus());
  // A side that is the grid's own has no rim, since the region may reach it.
  const auto is_on_rim = [&](Index at, datasets::Interval span) {
    return (at < kPatchRim && span.first > 0) || (at >= side - kPatchRim && span.first + side < size);
  };
  for (Index i = 0; i < side * side; ++i) {
    const auto [y, x] = std::div(i, side);
    if (is_on_rim(x, square_.columns) || is_on_rim(y, square_.rows))
      part.bounds.lower[i] = part.bounds.upper[i] = frame[i];
  }
  const solver::Observer<float> in_whole = [&](solver::Iterate<float> iterate) {
    square_.paste(iterate.x, image, size);
    iterate.x = image;
    return observer(iterate);
  };
  solver::Result<float> result = solve_slice(model_, std::move(part), observer ? in_whole : observer);

  square_.paste(result.x, image, size);
  result.x = std::move(image);
  if (result.residual.empty()) return result;
  for (std::size_t i = 0; i < left.values.size(); ++i) left.values[i] *= -std::sqrt(left.weights[i]);
  for_each_sample([&](Index to, Index from) { left.values[to] = result.residual[from]; });
  result.residual = std::move(left.values);
  return result;
}

}  // namespace resqtomo::app
