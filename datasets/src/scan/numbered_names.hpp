// File names as instruments number them: `p_0007`, `p_0.25`, `ts_012_-60.0`, `tilt+5`.
#pragma once

#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

namespace resqtomo::datasets {

struct NumberedFile {
  std::vector<double> numbers;  ///< As many for each file of a run.
  std::filesystem::path path;
  double angle_degrees = NAN;  ///< If the names spell the angles.

  bool operator<(const NumberedFile& other) const {
    return numbers != other.numbers ? numbers < other.numbers : path < other.path;
  }
};

/// Files whose names differ only in their numbers.
struct NumberedRun {
  std::string pattern;              ///< The file's name in lower case, with '#' for each number.
  std::vector<NumberedFile> files;  ///< In the order of their counter, or else of all their numbers.

  /// Whether no one number tells the files apart, as when a folder holds `scan1_0001` and `scan2_0001`.
  [[nodiscard]] bool restarts() const;
};

std::vector<NumberedRun> numbered_runs(const std::vector<std::filesystem::path>& files);

}  // namespace resqtomo::datasets
