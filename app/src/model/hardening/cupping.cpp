#include "model/hardening/cupping.hpp"

#include <numbers>

#include "input/statistics.hpp"
#include "resqtomo/projectors/fbp.hpp"

namespace resqtomo::app::hardening {
namespace {

/// Cupping is measured on the means of square patches of this width, which averages out fine texture and
/// narrow rings. A patch must be this many pixels clear of the object's edge, which back-projection blurs.
constexpr Index kPatchWidth = 4;
constexpr Index kPatchClearance = 2;

/// A patch this many standard deviations from the median holds a pore or another material, and is left out.
/// The choice and the fit depend on each other, and settle within a few rounds.
constexpr double kOtherMaterialSigmas = 3;
constexpr int kCuppingRounds = 5;

/// A missing wedge of directions also shades the image, so cupping is judged only on this share of a half
/// turn.
constexpr double kLeastAngularCoverage = 0.97;

/// The back-projection of each power, from every second view.
std::vector<Powers> back_project_half(const RowOfPowers& row, Index first_view) {
  std::vector<double> angles_radians;
  for (Index v = first_view; v < row.views(); v += 2) angles_radians.push_back(row.angles_radians[v]);
  const projectors::Geometry geometry(row.grid, angles_radians, row.columns, row.center,
                                      projectors::Support::disc);
  std::vector<float> sinogram(geometry.samples());
  std::vector<float> image(geometry.pixels());
  std::vector<Powers> images(geometry.pixels());
  for (Index k = 0; k < kPowers; ++k) {
    for (Index v = 0; v < geometry.views(); ++v) {
      for (Index t = 0; t < row.columns; ++t)
        sinogram[v * row.columns + t] =
            static_cast<float>(row.samples[(2 * v + first_view) * row.columns + t][k]);
    }
    projectors::filtered_back_projection(geometry, sinogram, image, {.filter = projectors::Filter::hann});
    for (Index i = 0; i < geometry.pixels(); ++i) images[i][k] = image[i];
  }
  return images;
}

/// A patch's mean in the images of the even and the odd views: half their sum, and half their difference.
struct ImagePatch {
  Powers value{};
  Powers noise{};
};

/// The patches that lie wholly inside the object.
std::vector<ImagePatch> inner_patches(const RowOfPowers& row) {
  const std::vector<Powers> even = back_project_half(row, 0);
  const std::vector<Powers> odd = back_project_half(row, 1);
  std::vector<double> image(even.size());
  for (std::size_t i = 0; i < image.size(); ++i) image[i] = std::max(0.0, even[i][0] + odd[i][0]);
  // In a uniform object, the sum of squares over the sum is its value. The edge is at half of that.
  const double edge = inner(image, image) / std::accumulate(image.begin(), image.end(), 0.0) / 2;

  const auto is_inside = [&](Index top, Index left) {
    for (Index y = top - kPatchClearance; y < top + kPatchWidth + kPatchClearance; ++y) {
      for (Index x = left - kPatchClearance; x < left + kPatchWidth + kPatchClearance; ++x)
        if (!(image[y * row.grid + x] > edge)) return false;
    }
    return true;
  };
  constexpr double kShare = 0.5 / (kPatchWidth * kPatchWidth);
  const Index last = row.grid - kPatchWidth - kPatchClearance;
  std::vector<ImagePatch> patches;
  for (Index top = kPatchClearance; top <= last; top += kPatchWidth) {
    for (Index left = kPatchClearance; left <= last; left += kPatchWidth) {
      if (!is_inside(top, left)) continue;
      ImagePatch& patch = patches.emplace_back();
      for (Index y = top; y < top + kPatchWidth; ++y) {
        for (Index i = y * row.grid + left; i < y * row.grid + left + kPatchWidth; ++i) {
          patch.value = plus_scaled(patch.value, kShare, plus_scaled(even[i], 1, odd[i]));
          patch.noise = plus_scaled(patch.noise, kShare, plus_scaled(even[i], -1, odd[i]));
        }
      }
    }
  }
  return patches;
}

/// Adds to `fault` how far the patches of a row's main material are from their mean. `polynomial` is the best
/// so far, and serves to tell that material from others.
void add_cupping(std::vector<ImagePatch> patches, const Powers& polynomial, HardeningFault& fault) {
  std::vector<double> values;
  values.reserve(patches.size());
  for (const ImagePatch& patch : patches) values.push_back(inner(patch.value, polynomial));
  const double middle = median(values);
  for (double& value : values) value = std::abs(value - middle);
  const double limit = kOtherMaterialSigmas * kSigmaPerMedian * median(values);
  std::erase_if(patches, [&](const ImagePatch& patch) {
    return std::abs(inner(patch.value, polynomial) - middle) > limit;
  });

  Powers average{};
  for (const ImagePatch& patch : patches)
    average = plus_scaled(average, 1 / static_cast<double>(patches.size()), patch.value);
  for (const ImagePatch& patch : patches) {
    fault.total.add(plus_scaled(patch.value, -1, average));
    fault.noise.add(patch.noise);
  }
  fault.measures += std::ssize(patches);
}

}  // namespace

std::pair<Powers, double> fit_cupping(const std::vector<RowOfPowers>& rows, const Powers& sums) {
  std::vector<std::vector<ImagePatch>> patches;
  for (const RowOfPowers& row : rows) {
    const std::vector<double> ranges = projectors::angular_weights(row.angles_radians);
    if (std::accumulate(ranges.begin(), ranges.end(), 0.0) >= kLeastAngularCoverage * std::numbers::pi)
      patches.push_back(inner_patches(row));
  }
  Powers polynomial = kUncorrected;
  HardeningFault cupping;
  for (int round = 0; round < kCuppingRounds; ++round) {
    cupping = {};
    for (const std::vector<ImagePatch>& of_row : patches) add_cupping(of_row, polynomial, cupping);
    polynomial = best_polynomial(cupping, sums);
  }
  // Below the noise of one patch, the smooth cup of hardening cannot be told from a step to a denser rim.
  const bool has_clear_shape = cupping.excess(kUncorrected) > cupping.noise(kUncorrected, kUncorrected);
  return {polynomial, has_clear_shape ? share_removed(cupping, polynomial) : 0};
}

}  // namespace resqtomo::app::hardening
