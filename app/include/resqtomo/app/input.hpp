#pragma once

#include <memory>
#include <span>
#include <vector>

#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {

struct ActiveCorrection;

/// A scan as the settings see it: the chosen views and columns, binned, and corrected as they are read.
/// It may be read from several threads.
class Input : public RawInput {
 public:
  /// Throws InputError if the settings do not fit the scan.
  Input(datasets::Scan scan, const Settings& settings);

  /// Reads the scan in another way from now on. `settings` are those that it was made with.
  void adopt(Reading reading, const Settings& settings);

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

  [[nodiscard]] bool reads_neighbours() const { return reach_ > 0; }

  /// The memory that `fetch` takes.
  [[nodiscard]] ReadingCost reading_cost() const;

  /// Copies what the given rows need to a temporary file, in one pass, and reads them from there from now on.
  void stage(std::span<const Index> rows, const datasets::Staging& staging);
  [[nodiscard]] Index staged_bytes(Index rows) const;

 private:
  void make_corrections(const Settings& settings);
  [[nodiscard]] std::vector<Sinogram> read_filtered(datasets::Interval rows) const;
  [[nodiscard]] Sinogram correct_detector_row(RawRow row) const;

  Normalization normalization_;
  std::shared_ptr<const std::vector<ActiveCorrection>> corrections_;
  Index reach_ = 0;  // The detector rows on each side that enter a row's result.
};

/// Whether the settings ask for a correction that is not on by default.
bool asks_for_correction(const Settings& settings);

}  // namespace resqtomo::app
