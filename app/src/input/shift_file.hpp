// Alignments as JSON, and the files that `--shifts` takes.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "resqtomo/app/reading.hpp"

namespace resqtomo::app {

nlohmann::ordered_json alignment_to_json(const Alignment& alignment);

/// Throws a JSON exception if it is damaged.
Alignment alignment_from_json(const nlohmann::ordered_json& json);

/// Reads a list with one or two columns, a report or an HDF5 volume. Throws InputError unless it has a shift
/// for each of the scan's `views`.
Alignment read_shifts(const std::string& path, datasets::Index views);

}  // namespace resqtomo::app
