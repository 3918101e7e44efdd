// The range of angles of a scan whose file gives none.
#pragma once

#include "diagnosis/quick_fit.hpp"

namespace resqtomo::app {

/// Evenly spaced angles from 0.
struct Span {
  double degrees = 180;
  bool includes_end = true;

  /// As for `--angles`.
  [[nodiscard]] std::string text() const;

  /// Those of some of the `recorded` views.
  [[nodiscard]] std::vector<double> radians(const std::vector<Index>& views, Index recorded) const;
};

struct TriedSpan {
  Span span;
  Fit fit;
  bool is_fitted = false;  ///< It is none of the usual ones.
};

/// The usual spans, each with its fit to the sinogram, from the best to the worst. A half turn stays first
/// unless another is clearly better. With `any_span`, one between them comes first if it fits far better
/// still.
std::vector<TriedSpan> try_spans(const Sinogram& sinogram, const std::vector<Index>& views, Index recorded,
                                 std::optional<double> center, bool non_negative, bool any_span);

/// Whether the last view repeats the direction of the first, or is one step short of it. The sinogram has all
/// the recorded views. If they cannot tell, the answer is yes.
bool includes_end(const Sinogram& sinogram, Index degrees, double center);

}  // namespace resqtomo::app
