// The log in which an instrument describes a series of files.
#pragma once

#include <map>

#include "formats/stored_scan.hpp"
#include "scan/instruments.hpp"

namespace resqtomo::datasets {

/// Numbers by their keys, from lines like `key : 1`, `key= 1` or `-key 1`. Only a key's letters and digits
/// count, in any case. Of a key that stands twice, the last counts.
class KeyedNumbers {
 public:
  explicit KeyedNumbers(std::string_view text);
  [[nodiscard]] std::optional<double> find(std::string_view key) const;

  /// 0 unless it is a whole number of frames within the limit.
  [[nodiscard]] Index count(std::string_view key) const;

 private:
  std::map<std::string, double> numbers_;
};

struct ScanLog {
  std::filesystem::path path;
  LogKeys keys;
  KeyedNumbers numbers;
};

/// The log in this file's folder, or the one in the folder above whose name begins the file's.
std::optional<ScanLog> find_log(const std::filesystem::path& frame);

/// Takes the darks, the flats and any extra views out of a series, and adds the pixel size. Returns the
/// views' angles in degrees, if the log gives them. A log that does not fit the series gets a warning.
std::vector<double> apply_log(const ScanLog& log, StoredScan& stored);

/// Divides darks that are sums by the number of their frames, if a log beside them gives it.
void average_summed_darks(ArrayFile& darks);

}  // namespace resqtomo::datasets
