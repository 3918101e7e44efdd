// A small copy of a scan, which can be read in many ways at little cost.
#pragma once

#include "resqtomo/app/input.hpp"

namespace resqtomo::app {

/// A sample of more values is kept in a temporary file, so that the memory does not grow with the scan.
inline constexpr Index kLargestHeldSample = Index{1} << 21;

struct Sample {
  datasets::Scan scan;  ///< Raw values, binned.
  Index bin = 1;        ///< The detector pixels to each of its columns.
  Index first_column = 0;
  std::vector<Index> views{};  ///< The place of each among the recorded views.

  [[nodiscard]] const datasets::Shape& shape() const { return scan.views->shape(); }

  /// It as an input, with values of that kind.
  [[nodiscard]] Input read_as(std::optional<datasets::Kind> kind, const CorrectionOptions& corrections,
                              Reading reading = {}) const {
    return {{scan, {.kind = kind}, std::move(reading)}, corrections};
  }
  [[nodiscard]] double to_detector(double column) const {
    return static_cast<double>(first_column) + (column + 0.5) * static_cast<double>(bin) - 0.5;
  }
  [[nodiscard]] double from_detector(double column) const {
    return (column - to_detector(0)) / static_cast<double>(bin);
  }
};

/// The given slices, with all the chosen views, in at most `most_columns` columns.
Sample sample_rows(const Input& input, const std::vector<Index>& rows, Index most_columns,
                   const Poll& poll = {});

/// The binning at which so many whole frames have at most `most_samples` values.
Index frame_binning(const Input& input, Index views, Index most_samples);

/// Whole frames: at most `most_views`, evenly picked, and binned until they have at most `most_samples`
/// values.
Sample sample_frames(const Input& input, Index most_views, Index most_samples, const Poll& poll = {});

}  // namespace resqtomo::app
