#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/reading.hpp"
#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/staging.hpp"

namespace resqtomo::app {

/// One detector row as it was recorded. Each array is (frame, column).
struct RawRow {
  Index columns = 0;
  std::vector<float> views{};
  std::vector<float> flats{};
  std::vector<float> darks{};
  std::vector<char> masked{};  ///< For each column, or empty.
  Index row = 0;               ///< Of the detector.
};

/// The frames of a scan. Any but the views may be null.
struct Frames {
  datasets::Stack views;
  datasets::Stack flats{};
  datasets::Stack darks{};
  datasets::Stack mask{};
};

/// Which samples of a scan are used, and what they mean. Each is as the setting of that name.
struct ViewOptions {
  std::optional<datasets::Kind> kind{};
  std::string views{};
  std::string skip_views{};
  std::string mask{};
  std::string crop{};
  Index bin = 1;
  std::optional<double> saturation{};
  std::string shifts = "auto";
  bool judges_lit_columns = true;

  /// For a frame of a time series: its first and its last place among the `views`.
  std::optional<std::pair<Index, Index>> frame{};

  [[nodiscard]] bool reads_shifts_from_file() const { return shifts != "auto" && shifts != "off"; }
  bool operator==(const ViewOptions&) const = default;
};

/// The views and columns of a scan that the settings choose, uncorrected. It may be read from several
/// threads. A "row" is a row after binning, and so one slice; a "detector row" is a row of the file.
class RawInput {
 public:
  /// Throws InputError if the options do not fit the scan.
  RawInput(datasets::Scan scan, ViewOptions options, Reading reading = {});

  /// The same scan, read in another way. Rows that were staged stay so, unless the frames are turned.
  RawInput(const RawInput& other, Reading reading);

  /// As it is read: turned if the reading says so, and with its angles.
  [[nodiscard]] const datasets::Scan& scan() const { return scan_; }
  [[nodiscard]] const ViewOptions& view_options() const { return options_; }
  [[nodiscard]] const Reading& reading() const { return reading_; }

  /// The chosen views and the flats and darks that go with them, at the detector's whole width.
  [[nodiscard]] const Frames& frames() const { return frames_; }
  [[nodiscard]] datasets::Interval crop() const { return crop_; }

  /// Whether the views are rotated or shifted along the axis as they are read.
  [[nodiscard]] bool is_resampled() const { return resampled_; }

  /// Each chosen view's shift across the axis, in detector pixels. Empty if there are none. The views are
  /// read where they lie, so that a stripe keeps to its column.
  [[nodiscard]] const std::vector<double>& column_shifts() const { return column_shifts_; }

  /// The same in binned columns, as a projector takes them.
  [[nodiscard]] std::vector<double> shifts() const;

  /// When each flat was taken, in recorded views. Empty if that is unknown.
  [[nodiscard]] const std::vector<double>& flat_times() const { return flat_times_; }

  [[nodiscard]] datasets::Kind kind() const { return kind_; }

  /// The level of the open beam above the dark, for counts without flats. Otherwise 1.
  [[nodiscard]] float open_beam() const { return open_beam_; }

  /// Values from this one up are saturated.
  [[nodiscard]] float saturation() const { return saturation_; }

  /// What the reader and the diagnosis had to assume, and what may be wrong.
  [[nodiscard]] const Notes& notes() const { return notes_; }

  /// The place of each chosen view among the scan's.
  [[nodiscard]] const std::vector<Index>& chosen_views() const { return chosen_views_; }
  [[nodiscard]] const std::vector<double>& angles_radians() const { return angles_radians_; }
  [[nodiscard]] Index views() const { return std::ssize(angles_radians_); }
  [[nodiscard]] Index detector_rows() const { return scan_.views->shape().rows; }
  [[nodiscard]] Index rows() const { return detector_rows() / row_bin(); }
  [[nodiscard]] Index row_bin() const { return std::min(options_.bin, detector_rows()); }
  [[nodiscard]] Index column_bin() const { return options_.bin; }
  [[nodiscard]] Index columns() const { return crop_.count / options_.bin; }

  /// Users give and see the axis in the detector's own columns, whatever is cropped or binned.
  [[nodiscard]] double to_detector(double column) const;
  [[nodiscard]] double from_detector(double column) const;

  [[nodiscard]] std::vector<RawRow> read_raw(datasets::Interval detector_rows) const;

  /// The same without the views.
  [[nodiscard]] RawRow read_references(Index detector_row) const;

  /// Whether fetching `block` slices at a time would decode the scan's pieces over and over.
  [[nodiscard]] bool needs_staging(Index block) const;

  /// The bytes that so many staged detector rows take, if the scan as it is stored needs that.
  [[nodiscard]] Index staged_detector_bytes(Index block, Index lines) const;

  /// The bytes of memory that reading takes.
  struct ReadingCost {
    Index per_slice;
    Index per_block;  ///< For the rows beyond the block's ends, and for buffers.
    Index decoding;   ///< Inside the file's library.
  };

 protected:
  /// If each detector row is held `copies` times, and `reach` more are read at each end of a block.
  [[nodiscard]] ReadingCost raw_reading_cost(Index copies, Index reach) const;

  /// Copies these sorted detector rows to a temporary file, in one pass, and reads them from there from now
  /// on.
  void stage_detector_rows(const std::vector<Index>& lines, const datasets::Staging& staging);

 private:
  [[nodiscard]] std::vector<RawRow> read_frames(datasets::Interval detector_rows,
                                                const datasets::Stack& views) const;
  void set_up();
  void choose_views();
  void choose_columns();
  void choose_levels();
  void choose_alignment();
  [[nodiscard]] bool pays_to_stage(Index band, Index block) const;

  datasets::Scan stored_;
  ViewOptions options_;
  Reading reading_;
  datasets::Scan scan_;
  Frames recorded_;  // The chosen views, and all flats.
  Frames frames_;
  bool resampled_ = false;
  std::vector<double> column_shifts_;
  std::vector<double> flat_times_;
  datasets::Interval crop_;
  std::vector<Index> chosen_views_;
  std::vector<double> angles_radians_;
  datasets::Kind kind_ = datasets::Kind::counts;
  float open_beam_ = 1;
  float saturation_ = 0;
  Notes notes_;
};

/// Every file that a run reads: the scan's, and those that its settings name.
std::vector<std::filesystem::path> files_read(const datasets::Scan& scan, const Settings& settings);

}  // namespace resqtomo::app
