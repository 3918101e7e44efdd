// The logarithm of a noisy count is too low on average, and that of no count does not exist.
#pragma once

#include <optional>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// Line integrals without that bias, for a row in which some rays have few photons.
class FewCounts {
 public:
  /// `raw` has the recorded values, and `order` lists its views by angle. Returns nothing if all rays have
  /// photons enough.
  static std::optional<FewCounts> find(const Sinogram& raw, std::span<const float> flats,
                                       std::span<const float> dark, std::span<const Index> order);

  /// Replaces the `integrals` of a view where its counts are few. There `expected` gets the integral that the
  /// samples around each one suggest, which its own noise does not enter.
  void correct(Index view, std::span<const float> beam, std::span<float> integrals,
               std::span<float> expected) const;

 private:
  FewCounts() = default;

  Index columns_ = 0;
  float photon_ = 0;           // The counts that one photon gives, as far as the noise shows.
  std::vector<float> counts_;  // Above the dark. NaN for a sample that is lost.
  std::vector<Index> order_;
  std::vector<Index> places_;
};

}  // namespace resqtomo::app
