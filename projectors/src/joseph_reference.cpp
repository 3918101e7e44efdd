// The Joseph pair as its definition reads. Both directions take their weights from one function.
#include <algorithm>
#include <cmath>
#include <vector>

#include "factories.hpp"

namespace resqtomo::projectors {
namespace {

class JosephReference final : public Projector {
 public:
  explicit JosephReference(Geometry geometry) : Projector(std::move(geometry)) {}
  [[nodiscard]] std::string_view name() const override { return "reference"; }

 private:
  /// Calls `visit(sample, pixel, weight)` for the entries of the matrix:
  /// `weight = tri((t - center_of(view) - x cos - y sin) / c) / c` with `c = max(|cos|, |sin|)`.
  template <typename Visit>
  void for_each_entry(Visit visit) const {
    const Geometry& g = geometry();
    const double middle = 0.5 * static_cast<double>(g.size() - 1);
    for (Index view = 0; view < g.views(); ++view) {
      const double cos = std::cos(g.angles_radians()[view]);
      const double sin = std::sin(g.angles_radians()[view]);
      const double c = std::max(std::abs(cos), std::abs(sin));
      for (Index row = 0; row < g.size(); ++row) {
        const Range inside = g.support_of_row(row);
        for (Index column = inside.begin; column < inside.end; ++column) {
          const double landing = g.center_of(view) + (static_cast<double>(column) - middle) * cos +
                                 (middle - static_cast<double>(row)) * sin;
          const auto left = static_cast<Index>(std::floor(landing));
          for (Index t = std::max<Index>(left, 0); t <= std::min(left + 1, g.columns() - 1); ++t) {
            const double weight = std::max(0.0, 1 - std::abs(static_cast<double>(t) - landing) / c) / c;
            visit(view * g.columns() + t, row * g.size() + column, weight);
          }
        }
      }
    }
  }

  void forward_slice(const float* image, float* sinogram) const override {
    std::vector<double> sums(geometry().samples());
    for_each_entry([&](Index sample, Index pixel, double weight) { sums[sample] += weight * image[pixel]; });
    std::ranges::copy(sums, sinogram);
  }

  void backward_slice(const float* sinogram, float* image) const override {
    std::vector<double> sums(geometry().pixels());
    for_each_entry(
        [&](Index sample, Index pixel, double weight) { sums[pixel] += weight * sinogram[sample]; });
    std::ranges::copy(sums, image);
  }
};

}  // namespace

std::unique_ptr<Projector> make_joseph_reference(Geometry geometry) {
  return std::make_unique<JosephReference>(std::move(geometry));
}

}  // namespace resqtomo::projectors
