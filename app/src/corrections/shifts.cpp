// Corrections that the user describes in full: binning, shifts and the beam-hardening polynomial.
#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {

void correct_beam_hardening(Sinogram& sinogram, std::span<const double> coefficients) {
  for (float& value : sinogram.values) {
    double sum = 0;
    for (const double coefficient : std::views::reverse(coefficients)) sum = (sum + coefficient) * value;
    value = static_cast<float>(sum);
  }
}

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

Sinogram bin(std::span<const Sinogram> rows, Index factor) {
  const Index views = rows.front().views;
  const Index columns = rows.front().columns / factor;
  Sinogram binned{.views = views,
                  .columns = columns,
                  .values = std::vector<float>(views * columns),
                  .weights = std::vector<float>(views * columns)};
  const float share = 1 / static_cast<float>(factor * std::ssize(rows));
  for (const Sinogram& row : rows) {
    for (Index v = 0; v < views; ++v) {
      for (Index t = 0; t < columns * factor; ++t) {
        binned.values[v * columns + t / factor] += share * row.values[v * row.columns + t];
        binned.weights[v * columns + t / factor] += row.weights[v * row.columns + t];
      }
    }
    binned.unusable += row.unusable;
    for (const auto& [name, count] : row.corrections) binned.corrections[name] += count;
  }
  return binned;
}

}  // namespace resqtomo::app
