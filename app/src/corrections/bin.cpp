#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {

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
    binned.is_retrieved = row.is_retrieved;
    binned.flat_change += row.flat_change / static_cast<double>(rows.size());
    binned.unusable += row.unusable;
    for (const auto& [name, count] : row.corrections) binned.corrections[name] += count;
  }
  return binned;
}

}  // namespace resqtomo::app
