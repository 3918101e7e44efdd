#pragma once

#include "assessment/solved_slice.hpp"
#include "input/octaves.hpp"

namespace resqtomo::app {

/// New noise that is like the scan's own, and what it does to a slice. It has the scan's level at each
/// sample, and its correlation along the detector and between rows. Views are taken to be independent.
class NoiseDraws {
 public:
  /// A standard deviation pools this many responses with those of the places nearby.
  static constexpr Index kResponses = 4;

  /// Throws InputError if the scan has too few views to show its noise.
  static void require_views(const Plan& plan);

  /// It takes one solve, to find how much of the noise the image has absorbed.
  explicit NoiseDraws(const SolvedSlice& solved);

  /// The noise of the slice's own row. It depends only on the slice and on the number.
  [[nodiscard]] Sinogram noise(Index draw) const;

  /// What such noise in all the rows adds to the written image.
  [[nodiscard]] std::vector<float> response(Index draw) const;

 private:
  void measure(const SolvedSlice& fitted);
  [[nodiscard]] Lines roughness(std::span<const float> values) const;
  [[nodiscard]] double correlation_of_rows(std::span<const float> projections) const;
  void add(Index draw, Index row, float gain, std::span<float> values) const;
  [[nodiscard]] std::vector<float> response_of(const SolvedSlice& solved, Index draw) const;

  const SolvedSlice& solved_;
  Lines roots_;              // Of the weights.
  Lines sample_;             // The noise times those.
  std::vector<Index> rows_;  // The slice's own is first.
  Eigen::MatrixXf mixing_;   // The Cholesky factor of their correlation.
};

}  // namespace resqtomo::app
