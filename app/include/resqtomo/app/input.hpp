#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/staging.hpp"

namespace resqtomo::app {

/// A scan as the settings see it: the chosen views and columns, binned, and corrected as they are read.
/// It may be read from several threads.
class Input {
 public:
  /// Throws InputError if the settings do not fit the scan.
  Input(datasets::Scan scan, const Settings& settings);

  [[nodiscard]] const datasets::Scan& scan() const { return scan_; }
  [[nodiscard]] datasets::Kind kind() const { return normalization_.kind; }

  /// What had to be assumed, as sentences. Those that may well be wrong are warnings too.
  [[nodiscard]] const std::vector<std::string>& assumptions() const { return assumptions_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return scan_.warnings; }

  [[nodiscard]] const std::vector<double>& angles_radians() const { return angles_radians_; }
  [[nodiscard]] Index views() const { return std::ssize(angles_radians_); }
  [[nodiscard]] Index rows() const { return scan_.views->shape().rows / row_bin(); }
  [[nodiscard]] Index row_bin() const { return std::min(settings_.bin, scan_.views->shape().rows); }
  [[nodiscard]] Index columns() const { return crop_.count / settings_.bin; }
  [[nodiscard]] std::optional<double> pixel_size_m() const;

  /// Users give and see the axis in the detector's own columns, whatever is cropped or binned.
  [[nodiscard]] double to_detector(double column) const;
  [[nodiscard]] double from_detector(double column) const;

  /// The detector rows of one slice, as they are read: raw, or filtered if that takes their neighbours.
  struct Fetched {
    std::vector<RawRow> raw{};
    std::vector<Sinogram> filtered{};
  };

  /// Reading is in two steps, so that one thread can fetch while many correct.
  [[nodiscard]] std::vector<Fetched> fetch(std::span<const Index> rows) const;
  [[nodiscard]] Sinogram correct(Fetched fetched) const;

  /// The corrected sinogram of a row.
  [[nodiscard]] Sinogram read(Index row) const { return correct(std::move(fetch({&row, 1}).front())); }

  [[nodiscard]] bool reads_neighbours() const { return paganin_.has_value(); }

  /// The bytes of memory that `fetch` takes.
  struct ReadingCost {
    Index per_slice;
    Index per_block;  ///< For the rows beyond the block's ends, and for buffers.
    Index decoding;   ///< Inside the file's library.
  };
  [[nodiscard]] ReadingCost reading_cost() const;

  /// Whether fetching `block` slices at a time would decode the scan's pieces over and over.
  [[nodiscard]] bool needs_staging(Index block) const;

  /// Copies what the given rows need to a temporary file, in one pass, and reads them from there from now on.
  void stage(std::span<const Index> rows, const datasets::Staging& staging);
  [[nodiscard]] Index staged_bytes(Index rows) const;

 private:
  void choose_views();
  void choose_columns();
  void choose_normalization();
  void choose_shifts(const std::vector<Index>& chosen);

  [[nodiscard]] std::vector<RawRow> read_raw(datasets::Interval rows) const;
  [[nodiscard]] Index reach() const { return paganin_ ? paganin_->reach() : 0; }
  [[nodiscard]] std::vector<Sinogram> read_filtered(datasets::Interval rows) const;
  [[nodiscard]] Sinogram correct_samples(RawRow row) const;
  void correct_sinogram(Sinogram& sinogram) const;

  /// A few detector rows that are the same whatever slices are chosen, and what the air reads in them.
  [[nodiscard]] std::vector<Index> reference_rows() const;
  [[nodiscard]] std::optional<double> air_in_scan() const;

  struct Air {
    std::mutex mutex;
    bool measured = false;
    std::optional<double> level;
  };

  datasets::Scan scan_;
  Settings settings_;
  datasets::Stack views_;
  datasets::Stack mask_;
  datasets::Interval crop_;
  std::vector<double> angles_radians_;
  std::vector<double> shifts_;
  Normalization normalization_;
  std::optional<PaganinFilter> paganin_;
  std::vector<std::string> assumptions_;
  std::shared_ptr<Air> air_ = std::make_shared<Air>();  // It is measured when a row first asks.
};

/// Every file that a run reads: the scan's, and those that its settings name.
std::vector<std::filesystem::path> files_read(const Input& input, const Settings& settings);

}  // namespace resqtomo::app
