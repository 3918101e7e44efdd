#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// A scan as the settings see it: the chosen views and columns, binned, and corrected as they are read.
/// It may be read from several threads.
class Input {
 public:
  /// Throws InputError if the settings do not fit the scan.
  Input(datasets::Scan scan, const Settings& settings);

  [[nodiscard]] const datasets::Scan& scan() const { return scan_; }
  [[nodiscard]] datasets::Kind kind() const { return normalization_.kind; }
  [[nodiscard]] const std::vector<std::string>& assumptions() const { return assumptions_; }

  [[nodiscard]] const std::vector<double>& angles_radians() const { return angles_radians_; }
  [[nodiscard]] Index views() const { return std::ssize(angles_radians_); }
  [[nodiscard]] Index rows() const { return scan_.views->shape().rows / row_bin(); }
  [[nodiscard]] Index row_bin() const { return std::min(settings_.bin, scan_.views->shape().rows); }
  [[nodiscard]] Index columns() const { return crop_.count / settings_.bin; }
  [[nodiscard]] std::optional<double> pixel_size_m() const;

  /// Users give and see the axis in the detector's own columns, whatever is cropped or binned.
  [[nodiscard]] double to_detector(double column) const;
  [[nodiscard]] double from_detector(double column) const;

  /// The corrected sinograms of the given rows.
  [[nodiscard]] std::vector<Sinogram> read(std::span<const Index> rows) const;
  [[nodiscard]] Sinogram read(Index row) const { return std::move(read({&row, 1}).front()); }

 private:
  void choose_views();
  void choose_columns();
  void choose_normalization();
  void choose_shifts(const std::vector<Index>& chosen);

  [[nodiscard]] std::vector<RawRow> read_raw(datasets::Interval rows) const;
  [[nodiscard]] std::vector<Sinogram> read_unbinned(datasets::Interval rows) const;
  [[nodiscard]] Sinogram correct_samples(RawRow row) const;
  void correct_sinogram(Sinogram& sinogram) const;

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
};

}  // namespace resqtomo::app
