#include "simulate/fine_image.hpp"

#include <algorithm>
#include <cmath>

namespace resqtomo::datasets {
namespace {

/// For each row of samples, or each column, the sums of its first 0, 1, ..., `width` values.
std::vector<float> running_sums(const FineImage& image, bool along_rows) {
  const Index width = image.width();
  std::vector<float> sums(width * (width + 1));
#pragma omp parallel for schedule(static)
  for (Index line = 0; line < width; ++line) {
    double sum = 0;
    for (Index i = 0; i < width; ++i) {
      sum += image.samples[along_rows ? line * width + i : i * width + line];
      sums[line * (width + 1) + i + 1] = static_cast<float>(sum);
    }
  }
  return sums;
}

}  // namespace

std::vector<float> FineImage::pixels() const {
  std::vector<float> means(size * size);
  for (Index row = 0; row < width(); ++row) {
    for (Index column = 0; column < width(); ++column)
      means[row / kFineness * size + column / kFineness] += samples[row * width() + column];
  }
  for (float& mean : means) mean /= kFineness * kFineness;
  return means;
}

// A detector column sees a strip of the object. The strip cuts a piece from each line of samples, and the
// mass of that piece is the difference of the line's running sum at its two ends. Each view uses the rows or
// the columns, whichever its rays cross more steeply.
std::vector<float> FineImage::sinogram(std::span<const double> angles_radians, double center) const {
  const Index lines = width();
  const double half = 0.5 * static_cast<double>(lines);
  std::vector<float> integrals(angles_radians.size() * size);
  for (const bool along_rows : {true, false}) {
    const std::vector<float> sums = running_sums(*this, along_rows);
#pragma omp parallel for schedule(dynamic)
    for (Index view = 0; view < std::ssize(angles_radians); ++view) {
      // In samples from the middle, a point lands at t = x cos + y sin, and y falls as the row grows.
      const double per_column = std::cos(angles_radians[view]);
      const double per_row = -std::sin(angles_radians[view]);
      if ((std::abs(per_column) >= std::abs(per_row)) != along_rows) continue;
      const double along = along_rows ? per_column : per_row;
      const double across = along_rows ? per_row : per_column;
      const double step = kFineness / along;  // Along a line, from one edge of a detector column to the next.
      std::vector<double> mass_to_edge(size + 1);
      for (Index line = 0; line < lines; ++line) {
        const float* sum = &sums[line * (lines + 1)];
        const double first =
            half - (center + 0.5) * step - (static_cast<double>(line) + 0.5 - half) * across / along;
        for (Index edge = 0; edge <= size; ++edge) {
          const double at = std::clamp(first + static_cast<double>(edge) * step, 0.0, 2 * half);
          const Index i = std::min(static_cast<Index>(at), lines - 1);
          mass_to_edge[edge] += sum[i] + (at - static_cast<double>(i)) * (sum[i + 1] - sum[i]);
        }
      }
      for (Index column = 0; column < size; ++column) {
        const double mass = std::abs(mass_to_edge[column + 1] - mass_to_edge[column]);
        integrals[view * size + column] = static_cast<float>(mass / (kFineness * kFineness));
      }
    }
  }
  return integrals;
}

}  // namespace resqtomo::datasets
