#pragma once

#include <memory>
#include <span>
#include <vector>

#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/progress.hpp"

namespace resqtomo::app {

struct ActiveCorrection;
class GroupedRows;
class MovingFlat;

/// The corrections that need no image. By default there is none.
struct CorrectionOptions {
  /// The filter's length is stated in pixels, or follows from the ratio. With neither it is the reading's.
  struct Paganin {
    std::optional<double> pixels{};
    double delta_over_beta = 0;
    double energy_kev = 0;
    double distance_m = 0;
    std::optional<double> pixel_size_m{};  ///< By default the scan's.

    bool operator==(const Paganin&) const = default;
  };

  bool zingers = false;
  bool dead_columns = false;
  bool air = false;
  std::string air_columns{};  ///< As for `--air`. If empty, they are sought.
  bool air_by_row = false;
  bool rig_shadows = false;
  bool few_counts = false;
  bool steep_edges = false;
  bool flat_drift = false;
  bool weighting = false;
  bool stripe_filter = false;
  std::vector<double> beam_hardening{};
  std::optional<Paganin> paganin{};
  bool moving_flat = false;

  bool operator==(const CorrectionOptions&) const = default;
};

/// The chosen views and columns of a scan, binned, and corrected as they are read. It never changes, and may
/// be read from several threads.
class Input : public RawInput {
 public:
  /// Throws InputError if the corrections do not fit the scan.
  Input(RawInput raw, CorrectionOptions corrections);

  /// The same scan, read in another way.
  [[nodiscard]] Input with(Reading reading) const { return {RawInput(*this, std::move(reading)), options_}; }

  /// The same, with what the given rows need copied to a temporary file in one pass, and read from there.
  [[nodiscard]] Input staged(std::span<const Index> rows, const datasets::Staging& staging) const;

  /// The detector rows of one slice, as they are read: raw, or filtered if that takes their neighbours.
  struct Fetched {
    std::vector<RawRow> raw{};
    std::vector<Sinogram> filtered{};
  };

  /// Reading is in two steps, so that one thread can fetch while many correct.
  [[nodiscard]] std::vector<Fetched> fetch(std::span<const Index> rows, const Poll& poll = {}) const;
  [[nodiscard]] Sinogram correct(Fetched fetched) const;

  /// The corrected sinogram of a row.
  [[nodiscard]] Sinogram read(Index row, const Poll& poll = {}) const {
    return correct(std::move(fetch({&row, 1}, poll).front()));
  }

  /// The same with each view where it would be without its shift.
  [[nodiscard]] Sinogram read_moved_back(Index row, const Poll& poll = {}) const {
    return moved_back(read(row, poll), shifts());
  }

  /// For each row, the means of a few groups of its views, as (group, column), with no correction but the
  /// flat's. They are empty if no sample is usable. The latest rows are kept.
  [[nodiscard]] std::vector<std::vector<float>> grouped_views(datasets::Interval rows) const;

  [[nodiscard]] const CorrectionOptions& correction_options() const { return options_; }
  [[nodiscard]] bool reads_neighbours() const { return reach_ > 0; }

  /// The memory that `fetch` takes.
  [[nodiscard]] ReadingCost reading_cost() const;

  /// The disk that staging takes for so many rows, if they are fetched `block` at a time.
  [[nodiscard]] Index staged_bytes(Index block, Index rows) const;

 private:
  [[nodiscard]] std::vector<Sinogram> read_filtered(datasets::Interval rows, const Poll& poll) const;
  [[nodiscard]] std::vector<std::vector<float>> read_grouped(datasets::Interval rows) const;
  [[nodiscard]] Sinogram flat_corrected(RawRow row) const;
  [[nodiscard]] Sinogram correct_detector_row(RawRow row, const ActiveCorrection* before = nullptr) const;
  [[nodiscard]] std::function<Sinogram(Index)> reader_for(const ActiveCorrection& active) const;

  CorrectionOptions options_;
  Normalization normalization_;
  std::shared_ptr<const std::vector<ActiveCorrection>> corrections_;
  std::shared_ptr<const MovingFlat> moving_flat_;  // Null if it is not sought.
  std::shared_ptr<GroupedRows> grouped_;
  Index reach_ = 0;  // The detector rows on each side that enter a row's result.
};

}  // namespace resqtomo::app
