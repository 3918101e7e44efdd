#include "model/misfit.hpp"

#include "input/statistics.hpp"

namespace resqtomo::app {

MisfitScale::MisfitScale(const Plan& plan, const Sinogram& sinogram) {
  double usable = 0;
  double weights = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < sinogram.values.size(); ++i) {
    const double weight = sinogram.weights[i];
    usable += weight > 0 ? 1 : 0;
    weights += weight;
    sum += weight * sinogram.values[i];
    squares += weight * squared(sinogram.values[i]);
  }
  const auto samples = static_cast<double>(sinogram.values.size());
  noise_ = (usable * squared(noise_between_views(sinogram, plan.angles_radians, plan.shifts)) +
            weights * squared(plan.scales.pixel_error())) /
           samples;
  spread_ = weights > 0 ? (squares - sum * sum / weights) / samples : 0;
}

void MisfitScale::rate(double mean_square, SliceSummary& summary) const {
  summary.misfit = noise_ > 0 ? std::sqrt(mean_square / noise_) : 0;
  summary.unexplained = spread_ > 0 ? std::sqrt(mean_square / spread_) : 0;
}

double sampled_residual(const SliceModel& model, std::span<const float> image, const Sinogram& sinogram) {
  constexpr Index kSampledViews = 12;
  const Index count = std::min(kSampledViews, sinogram.views);
  std::vector<Index> views(count);
  for (Index i = 0; i < count; ++i) views[i] = share_begin(2 * i + 1, 2 * count, sinogram.views);
  const Sinogram some = select_views(sinogram, views);
  const std::vector<float> predicted = model.on_views(views, projectors::Kind::automatic).project(image);
  double sum = 0;
  for (std::size_t i = 0; i < predicted.size(); ++i)
    sum += some.weights[i] * squared(predicted[i] - some.values[i]);
  return sum / static_cast<double>(predicted.size());
}

}  // namespace resqtomo::app
