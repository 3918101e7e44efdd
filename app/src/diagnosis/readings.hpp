// Tries one way to read a sample of rows.
#pragma once

#include "diagnosis/sample.hpp"
#include "diagnosis/span.hpp"
#include "resqtomo/app/diagnosis.hpp"

namespace resqtomo::app {

/// What a trial takes as given.
struct Guess {
  datasets::Kind kind = datasets::Kind::counts;
  datasets::Interval columns{};  ///< Of the sample.
  bool seeks_span = false;
  std::optional<double> center{};  ///< In detector columns. It is sought if empty.
  bool non_negative = true;
  bool any_span = true;  ///< Otherwise only the usual spans are tried.
};

/// What comes of it.
struct Outcome {
  Guess guess;
  BadFrames bad{};                 ///< Counted as the sample has them.
  std::vector<Sinogram> rows{};    ///< Corrected.
  std::size_t judged = 0;          ///< The row that changes most from view to view, to which `fit` belongs.
  std::vector<TriedSpan> spans{};  ///< If they were sought. The first is used.
  std::vector<double> angles_radians{};
  Fit fit{};
};

/// Returns nothing if the values cannot be of that kind.
std::optional<Outcome> try_reading(const Sample& sample, const Guess& guess, const DiagnosisOptions& options,
                                   Index recorded_views);

}  // namespace resqtomo::app
