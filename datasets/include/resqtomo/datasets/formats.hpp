// The names and extensions of the file formats, for help texts and file dialogs.
#pragma once

#include <string>
#include <vector>

namespace resqtomo::datasets {

struct FormatNames {
  std::string name;
  std::vector<std::string> extensions;  ///< In lower case, with their dot.
};

/// The formats that `open_scan` and `open_array` read, with the extensions that their files usually have.
std::vector<FormatNames> readable_formats();

/// The formats that `create_volume` writes, with the extensions to suggest for each. HDF5 is the first.
std::vector<FormatNames> writable_formats();

/// Those extensions as a phrase: ".h5, .tif, ... or .mrc".
std::string writable_extensions();

}  // namespace resqtomo::datasets
