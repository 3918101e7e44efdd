// Moves each view back to where it would be if the sample had not been displaced.
#include <algorithm>
#include <array>
#include <cmath>

#include "corrections/correction.hpp"
#include "input/aligned_views.hpp"

namespace resqtomo::app {

void undo_shifts(Sinogram& sinogram, std::span<const double> shifts) {
  const Index columns = sinogram.columns;
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span<float> weights(&sinogram.weights[v * columns], columns);
    const std::vector<float> old_values(sinogram.view(v).begin(), sinogram.view(v).end());
    const std::vector<float> old_weights(weights.begin(), weights.end());
    const double shift =
        std::clamp<double>(shifts[v], static_cast<double>(-columns), static_cast<double>(columns));
    const auto whole = static_cast<Index>(std::floor(shift));
    const auto f = static_cast<float>(shift - std::floor(shift));
    const std::array taps = cubic_taps(f);
    const auto weight_at = [&](Index t) { return t >= 0 && t < columns ? old_weights[t] : 0; };
    for (Index t = 0; t < columns; ++t) {
      float sum = 0;
      for (Index i = 0; i < 4; ++i)
        sum += taps[i] * old_values[std::clamp<Index>(t + whole + i - 1, 0, columns - 1)];
      sinogram.view(v)[t] = sum;
      weights[t] = std::min(weight_at(t + whole), weight_at(t + whole + (f > 0 ? 1 : 0)));
    }
  }
}

CorrectionPointer make_shifts(const RawInput& input, const CorrectionOptions& /*options*/) {
  // Views that were resampled as they were read are only counted here.
  if (input.is_resampled())
    return correction_from([](Sinogram& sinogram) { return std::ssize(sinogram.values); });
  if (input.column_shifts().empty()) return nullptr;
  std::vector<double> shifts = input.column_shifts();
  for (double& shift : shifts) shift /= static_cast<double>(input.column_bin());
  return correction_from([shifts](Sinogram& sinogram) {
    undo_shifts(sinogram, shifts);
    return std::ssize(sinogram.values);
  });
}

}  // namespace resqtomo::app
