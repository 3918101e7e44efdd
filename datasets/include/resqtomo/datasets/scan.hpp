#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "resqtomo/datasets/angles.hpp"
#include "resqtomo/datasets/members.hpp"

namespace resqtomo::datasets {

/// What the numbers of a scan are.
enum class Kind {
  counts,        ///< Intensities, in any unit.
  transmission,  ///< Intensities over the open beam's.
  attenuation,   ///< Line integrals: minus the logarithm of the transmission.
};

std::string_view to_string(Kind kind);

/// What the user says about a file, where the file itself does not. Empty means not said.
struct ScanRequest {
  std::string dataset{};  ///< The path of the array inside an HDF5 file.
  std::string order{};    ///< Its axes, such as "y:theta:x".
  std::string flats{};    ///< A file, the path of a dataset in the scan's own file, or "none".
  std::string darks{};
  std::string angles{};  ///< As for `angles_from`, or the path of a dataset in the scan's own file.
  std::optional<AngleUnit> angle_unit{};

  /// Without it no flats, darks or angles are sought, and no exposure, flip or translation is applied.
  bool reads_metadata = true;

  Index member = 0;  ///< The frame or channel, if the file holds a series.

  bool operator==(const ScanRequest&) const = default;
};

/// A scan as it was stored, in one form. Nothing is corrected, and no frame has been read yet.
struct Scan {
  std::string format;
  Stack views;    ///< (view, row, column)
  Stack flats{};  ///< Null if there are none.
  Stack darks{};  ///< Null if there are none.
  std::vector<double>
      flat_times{};  ///< When each flat was taken, in views since the first. Empty if unknown.
  std::vector<double> angles_radians{};  ///< One for each view.
  std::vector<double> shifts{};          ///< Columns by which each view is displaced. Empty if none is.
  std::optional<double> pixel_size_m{};
  std::optional<Kind> stated_kind{};           ///< What the file claims. Files can be wrong about it.
  Notes notes{};                               ///< What the reader had to assume.
  std::vector<std::filesystem::path> files{};  ///< Every file that the scan is read from.
  bool angles_assumed = false;                 ///< Nothing gave them, so they go from 0 to 180 degrees.
  std::vector<double> exposures{};  ///< Each view's time over that of the flats. Empty if they are alike.
  std::optional<double> stored_center{};  ///< The column of the axis, as the file records it.
  bool is_growing =
      false;  ///< Another program may add frames to its files. Those that are there stay as they are.
  std::optional<double> height_m{};  ///< The sample's place along the axis, as its motor records it.

  /// If the file holds a series: all its members, and a function that opens any. This scan is one of them,
  /// but has the `files` of all.
  Members members{};
  std::function<Scan(Index member)> open_member{};
};

/// Opens a scan. Throws InputError, naming the file, the cause and the cure, if it is unusable.
Scan open_scan(const std::filesystem::path& path, const ScanRequest& request = {});

/// Opens an image or a volume, such as an earlier result, a mask or per-pixel bounds.
Stack open_array(const std::filesystem::path& path, const std::string& dataset = {});

/// The files that a path stands for or leads to: those of a folder or a glob, the targets of links and the
/// sources of virtual datasets, and the samples of a detached header. What cannot be opened leads nowhere.
std::vector<std::filesystem::path> files_behind(const std::filesystem::path& path);

/// A numbered series that `open_scan` reads as one scan.
struct FoundSeries {
  std::filesystem::path path;  ///< Its folder, or a glob.
  Index files = 0;
};

/// The series that this file may be one frame of: a view, or a flat or dark that lies with the views.
std::optional<FoundSeries> series_around(const std::filesystem::path& file);

/// Whether the path is a folder that is one array or one hierarchy of them, such as a Zarr store.
bool is_store(const std::filesystem::path& path);

struct DatasetEntry {
  std::string path;
  std::vector<Index> extents;
};

/// The numeric datasets of one to four dimensions in an HDF5 file, for a user to choose from.
std::vector<DatasetEntry> list_datasets(const std::filesystem::path& path);

/// Writes a scan as Data Exchange HDF5, with `truth`, if given, at `/simulation/truth`. Any other format
/// holds only the views, and so only a scan without flats or darks.
void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth = {});

/// The length of a unit such as "mm" or "microns" in metres.
std::optional<double> metres_per(std::string_view unit);

}  // namespace resqtomo::datasets
