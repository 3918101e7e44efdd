// A flat field whose pattern moves or changes in the scan, as when a monochromator warms up or vibrates.
//
// The sample has nothing in common with the flats' patterns, so the fine detail of each view shows how much
// of them it holds. What the sample adds to that is measured with decoys: the same patterns in the wrong
// place.
#pragma once

#include "corrections/correction.hpp"
#include "corrections/flat_patterns.hpp"

namespace resqtomo::app {

class MovingFlat {
 public:
  /// Whether the scan has what it takes to tell.
  static bool can_follow(const RawInput& input);

  explicit MovingFlat(const RawInput& input) : evidence_(input.detector_rows()) {}

  [[nodiscard]] const std::vector<Index>& reference_rows() const { return evidence_.rows(); }

  /// If the scan shows such a flat, it changes each view of this detector row as if it had been divided by
  /// its own. `how` is how the row was normalized.
  void follow(const RawInput& input, const Normalization& how, Index detector_row, Sinogram& sinogram) const;

  struct Course {
    FlatPatterns patterns{};
    Lines amounts{};  ///< (view, pattern). Empty if the flat stays as it is.
  };

 private:
  ScanEvidence<Course> evidence_;
};

}  // namespace resqtomo::app
