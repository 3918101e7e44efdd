#include "model/constraints.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;
constexpr float kUnbounded = std::numeric_limits<float>::infinity();

/// The floats nearest to two bounds that lie between them, so that a float obeys the bounds as they were
/// given.
std::pair<float, float> rounded_inwards(double lower, double upper) {
  auto low = static_cast<float>(lower);
  auto high = static_cast<float>(upper);
  if (low == high) return {low, high};
  if (low < lower) low = std::nextafter(low, kUnbounded);
  if (high > upper) high = std::nextafter(high, -kUnbounded);
  return {std::min(low, high), high};
}

}  // namespace

std::vector<float> recenter(std::span<const float> image, Index width, Index size, float fill) {
  std::vector<float> result(size * size, fill);
  const Index common = std::min(width, size);
  const Index from = (width - common) / 2;
  const Index to = (size - common) / 2;
  for (Index row = 0; row < common; ++row) {
    std::copy_n(&image[(from + row) * width + from], common, &result[(to + row) * size + to]);
  }
  return result;
}

Constraints::Constraints(const Plan& plan)
    : plan_(plan), lower_(open(plan.lower.file, "lower")), upper_(open(plan.upper.file, "upper")) {
  if (std::error_code error;
      !plan.support_file.empty() && !std::filesystem::exists(plan.support_file, error)) {
    throw InputError("--support is \"{}\"; it must be disc, square, or a file that exists", plan.support_file)
        .about("support");
  }
  support_ = open(plan.support_file, "support");
}

datasets::Stack Constraints::open(const std::string& file, const char* setting) const {
  if (file.empty()) return nullptr;
  datasets::Stack stack = open_setting_file(setting, file);
  const auto [frames, rows, columns] = stack->shape();
  if (rows != plan_.size || columns != plan_.size ||
      (frames != 1 && frames != plan_.rows && frames != std::ssize(plan_.slices))) {
    throw InputError(
        "--{} {} is {} x {} x {}; it must be {} x {} like the image, once or for each of the {} slices",
        setting, file, frames, rows, columns, plan_.size, plan_.size, plan_.slices.size())
        .about(setting);
  }
  if (const std::string_view units = stack->info().units;
      file != plan_.support_file && !units.empty() && units != plan_.units()) {
    throw InputError("--{} {} is in {}, but the image is in {}; pass --units {}", setting, file, units,
                     plan_.units(), units.substr(2))
        .about("units");
  }
  return stack;
}

std::vector<float> Constraints::read(const datasets::Stack& stack, Index row, float beyond) const {
  const Index frames = stack->shape().frames;
  const Index frame = frames == plan_.rows ? row : plan_.nearest_slice(row);
  return recenter(stack->read_frame(frames == 1 ? 0 : frame), plan_.size, plan_.grid, beyond);
}

Bounds Constraints::per_pixel(Index row) const {
  Bounds own = bounds(row);
  const double scale = plan_.scale();
  if (scale == 1) return own;
  for (std::vector<float>* limits : {&own.lower, &own.upper}) {
    for (float& limit : *limits) limit = static_cast<float>(limit / scale);
  }
  return own;
}

Bounds Constraints::bounds(Index row) const {
  const Index n = plan_.grid;
  const auto [low, high] =
      rounded_inwards(plan_.lower.number.value_or(-kUnbounded), plan_.upper.number.value_or(kUnbounded));
  Bounds bounds{.lower = lower_ ? read(lower_, row, std::min(0.0F, high)) : std::vector<float>(n * n, low),
                .upper = upper_ ? read(upper_, row, kUnbounded) : std::vector<float>(n * n, high)};
  // Beyond a mask's image the grid is there for an object that is too wide, so those pixels stay unknowns.
  const std::vector<float> mask = support_ ? read(support_, row, 1) : std::vector<float>();
  const projectors::Geometry geometry(n, {0.0}, n, std::nullopt, plan_.outline);
  Index first_bad = n * n;
#pragma omp parallel for schedule(static) reduction(min : first_bad)
  for (Index y = 0; y < n; ++y) {
    const projectors::Range inside = geometry.support_of_row(y);
    for (Index x = 0, i = y * n; x < n; ++x, ++i) {
      float& lower = bounds.lower[i];
      float& upper = bounds.upper[i];
      if (x < inside.begin || x >= inside.end || (!mask.empty() && !(std::abs(mask[i]) > 0)))
        lower = upper = 0;
      if (!(lower <= upper && lower < kUnbounded && upper > -kUnbounded)) first_bad = std::min(first_bad, i);
    }
  }
  if (first_bad == n * n) return bounds;
  const Index margin = (n - plan_.size) / 2;
  throw InputError(
      "at slice {}, row {}, column {}, --lower is {} and --upper is {}; the lower bound must be a number no "
      "greater than the upper",
      row, first_bad / n - margin, first_bad % n - margin, bounds.lower[first_bad], bounds.upper[first_bad])
      .about("lower");
}

}  // namespace resqtomo::app
