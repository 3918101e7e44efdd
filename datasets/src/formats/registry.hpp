// The list of formats, and the choice among them for an input or an output.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "formats/format.hpp"

namespace resqtomo::datasets {

const std::vector<Format>& all_formats();

/// The format of an input, by its content. Null if no format recognises it, or if it cannot be read.
const Format* find_input_format(const InputFile& file);

/// The same, but throws InputError, naming the cause, in place of null.
const Format& input_format(const InputFile& file);

/// Throws InputError, with a way to convert it, if the file is in a well-known format that is not read.
void refuse_if_foreign(const InputFile& file);

/// Whether a file or a folder is a volume that ResQTomo wrote, or is still writing. A search passes over
/// these.
bool is_own_output(const std::filesystem::path& path);

/// The format that an output's name asks for, or null.
const Format* find_output_format(const std::filesystem::path& path);

/// The same, but throws InputError, listing the extensions, in place of null.
const Format& output_format(const std::filesystem::path& path);

/// Whether the path ends in one of the extensions, in any case.
bool has_extension(const std::filesystem::path& path, const Format::Extensions& extensions);

/// The names of the formats that pass a test, as a phrase for a message: "HDF5, TIFF or MRC".
std::string format_names(const std::function<bool(const Format&)>& test);

/// Opens a file of any format. `dataset` chooses among its arrays, if the format has named ones.
ArrayFile open_array_file(const std::filesystem::path& path, const std::string& dataset = {});

}  // namespace resqtomo::datasets
