#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "resqtomo/datasets/members.hpp"
#include "resqtomo/datasets/note.hpp"

namespace resqtomo::datasets {

/// An image or a volume, and where it came from.
struct ArrayFile {
  std::string format{};
  Stack stack{};
  std::vector<std::filesystem::path> files{};  ///< More than one if the header and the values lie apart.
  Notes notes{};
  std::vector<double> angles_degrees{};  ///< One for each frame, if the header has them.
  Stack flats{};                         ///< If the file holds series that are named so.
  Stack darks{};

  /// If the array has four axes, these are those of the slowest. `stack` has the frames of each in turn.
  Members members{};
};

/// The same array. Throws InputError if it has four axes.
ArrayFile one_stack(ArrayFile array);

/// One of several series of frames in a file.
struct NamedSeries {
  std::string name;
  Stack stack{};
  std::vector<double> angles_degrees{};
};

/// Makes the longest series the array. The others become its flats and darks if they are named so, and
/// otherwise get a warning.
void sort_series(const std::vector<NamedSeries>& series, const std::filesystem::path& path, ArrayFile& array);

enum class Reference { flats, darks };

constexpr const char* flag_of(Reference kind) { return kind == Reference::flats ? "flats" : "darks"; }

}  // namespace resqtomo::datasets
