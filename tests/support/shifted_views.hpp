#pragma once

#include <random>
#include <span>
#include <vector>

#include "resqtomo/datasets/phantom.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::testing {

/// Shifts that are spread evenly from `-reach` to `reach`, in no order.
inline std::vector<double> jitter(std::int64_t views, double reach) {
  std::mt19937_64 engine(1);
  std::vector<double> shifts(views);
  for (double& shift : shifts) shift = std::uniform_real_distribution(-reach, reach)(engine);
  return shifts;
}

/// The closed form, one view at a time, each about its own axis. The geometry must have shifts.
inline std::vector<float> exact_shifted_sinogram(std::span<const datasets::Ellipse> ellipses,
                                                 const projectors::Geometry& g) {
  std::vector<float> sinogram;
  for (std::int64_t view = 0; view < g.views(); ++view) {
    const std::vector<float> line =
        datasets::exact_sinogram(ellipses, g.size(), std::span(g.angles_radians()).subspan(view, 1),
                                 g.columns(), g.center() + g.shifts().at(view));
    sinogram.insert(sinogram.end(), line.begin(), line.end());
  }
  return sinogram;
}

}  // namespace resqtomo::testing
