// Moves each view back to where it would be if the sample had not been displaced.
#include <algorithm>
#include <array>
#include <cmath>

#include "corrections/correction.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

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
    // Catmull and Rom's cubic, which blurs less than a straight line does.
    const std::array<float, 4> taps{f * (f * (2 - f) - 1) / 2, (f * f * (3 * f - 5) + 2) / 2,
                                    f * (f * (4 - 3 * f) + 1) / 2, f * f * (f - 1) / 2};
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

CorrectionPointer make_shifts(const RawInput& input, const Settings& settings) {
  if (settings.shifts == "off") return nullptr;
  const datasets::Scan& scan = input.scan();
  const bool stored = settings.shifts == "auto";
  const std::vector<double> all = stored ? scan.shifts : datasets::read_number_list(settings.shifts).values;
  if (!stored && std::ssize(all) != scan.views->shape().frames) {
    throw datasets::InputError("--shifts {} has {} numbers, but the scan has {} views; give one for each",
                               settings.shifts, all.size(), scan.views->shape().frames)
        .about("shifts");
  }
  if (std::ranges::all_of(all, [](double shift) { return shift == 0; })) return nullptr;
  std::vector<double> shifts;
  for (const Index view : input.chosen_views())
    shifts.push_back(all[view] / static_cast<double>(settings.bin));
  return correction_from([shifts](Sinogram& sinogram) {
    undo_shifts(sinogram, shifts);
    return std::ssize(sinogram.values);
  });
}

}  // namespace resqtomo::app
