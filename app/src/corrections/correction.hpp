// What a correction declares. list.cpp has all of them, in the order in which they act.
#pragma once

#include <functional>
#include <memory>
#include <mutex>

#include "resqtomo/app/input.hpp"

namespace resqtomo::app {

/// Reads a detector row, with those corrections of `CorrectionStage::detector_row` that come before the
/// caller.
using RowReader = std::function<Sinogram(Index)>;

/// What a correction decides once for a scan, from a few fixed rows. It is measured when a row first needs
/// it.
template <typename Verdict>
class ScanEvidence {
 public:
  explicit ScanEvidence(Index detector_rows) {
    constexpr Index kRows = 7;  // Their median survives three rows that show nothing.
    const Index count = std::min(kRows, detector_rows);
    for (Index i = 0; i < count; ++i) rows_.push_back((2 * i + 1) * detector_rows / (2 * count));
  }

  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }

  template <typename Measure>
  const Verdict& get(Measure measure) const {
    const std::scoped_lock lock(mutex_);
    if (!verdict_) verdict_ = measure(rows_);
    return *verdict_;
  }

 private:
  std::vector<Index> rows_;
  mutable std::mutex mutex_;
  mutable std::optional<Verdict> verdict_;
};

/// One correction, set up for a scan. Its result for a row must not depend on which other rows are read.
class Correction {
 public:
  virtual ~Correction() = default;

  /// Returns the number of samples that it changed. `read` may be asked for the `reference_rows`.
  virtual Index apply(Sinogram& sinogram, const RowReader& read) const = 0;

  /// Detector rows that it may consult whichever row it corrects.
  [[nodiscard]] virtual std::vector<Index> reference_rows() const { return {}; }

  /// The detector rows on each side that enter a row's result. If there are any, `filter` is called between
  /// the two stages.
  [[nodiscard]] virtual Index reach() const { return 0; }

  /// Filters `count` of the consecutive `rows`, from `first`. Those at the ends stand for any beyond them.
  [[nodiscard]] virtual std::vector<Sinogram> filter(std::span<const Sinogram> rows, Index first,
                                                     Index count) const {
    return {rows.begin() + first, rows.begin() + first + count};
  }
};

using CorrectionPointer = std::unique_ptr<const Correction>;

/// A correction that needs nothing but the sinogram.
CorrectionPointer correction_from(std::function<Index(Sinogram&)> apply);

enum class CorrectionStage {
  detector_row,  ///< After the flat, the dark and the logarithm, and before binning.
  slice,         ///< After binning.
};

struct CorrectionType {
  const char* setting;  ///< Its switch, which is also its name in the report.
  CorrectionStage stage;

  /// Returns null if the options turn it off. Throws InputError if they do not fit the scan.
  CorrectionPointer (*make)(const RawInput& input, const CorrectionOptions& options);
};

std::span<const CorrectionType> correction_types();

struct ActiveCorrection {
  CorrectionType type;
  CorrectionPointer correction;
};

}  // namespace resqtomo::app
