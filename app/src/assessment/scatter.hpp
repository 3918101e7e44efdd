// Standard deviations from a few draws of noise. Alone those would be off by a third, so each is pooled with
// the places nearby that the prior treats alike.
#pragma once

#include "assessment/noise_draws.hpp"
#include "resqtomo/app/assessment.hpp"

namespace resqtomo::app {

/// The means of a square image over rectangles, from its running sums.
class RegionMeans {
 public:
  RegionMeans(std::span<const float> image, Index size);
  [[nodiscard]] double operator()(const Region& region) const;

 private:
  Index stride_;
  std::vector<double> sums_;
};

/// 1 for each pixel of the written image that rests on a bound, and otherwise 0.
std::vector<float> pixels_on_bound(const SolvedSlice& solved);

class Scatter {
 public:
  explicit Scatter(const SolvedSlice& solved);

  /// What the draws of noise add to the written image.
  [[nodiscard]] const std::vector<std::vector<float>>& responses() const { return responses_; }

  [[nodiscard]] std::vector<float> of_pixels() const;

  /// Fills in their standard deviations.
  void of_regions(std::span<RegionMean> regions) const;

 private:
  const SolvedSlice& solved_;
  NoiseDraws draws_;
  std::vector<std::vector<float>> responses_;

  // What a pixel's noise depends on, in units in which a difference of 1 makes it unlike another.
  std::vector<float> steepness_;
  std::vector<float> boundedness_;
};

}  // namespace resqtomo::app
