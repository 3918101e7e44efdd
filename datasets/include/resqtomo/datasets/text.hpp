// Text as people save it. Every text format is decoded and split here, so all accept the same forms.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace resqtomo::datasets {

/// UTF-8 with '\n' line ends and no byte-order mark, from UTF-8, UTF-16 or Latin-1 with any line ends.
std::string decode_text(std::string_view bytes);

/// Reads and decodes a file. Throws InputError if it is missing or is not text.
std::string read_text(const std::filesystem::path& path);

/// Throws InputError, naming the cause, unless the path is a file that can be read and is not empty.
void require_readable(const std::filesystem::path& path);

/// A file's name need not be UTF-8, but TOML, JSON and HDF5's strings must. If the text is not, this puts a
/// private-use character for each of its bytes above 127, and `from_storable` puts the bytes back.
std::string to_storable(std::string_view text);
std::string from_storable(std::string_view text);

/// The runs of letters in a text, in lower case.
std::vector<std::string> words_of(std::string_view text);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The pieces between any of the separators, trimmed. Empty pieces are kept.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);

/// The number that is the whole of `text`, whatever the locale. "inf" and "nan" are numbers.
std::optional<double> parse_number(std::string_view text);

/// A list with one number for each view or slice, and the words above it, in lower case.
struct NumberList {
  std::vector<double> values;
  std::string header;
  std::vector<double> second{};  ///< The second column, if one was allowed and there is one.
};

enum class SecondColumn { refuse, allow };

/// What a list is read for, which tells its column in a table. Shifts come as those across the axis, and in
/// `second` those along it.
enum class Quantity { any, angles, centers, shifts };

/// Parses one column or one row of finite numbers. It takes a header, `#` comments, blank lines, quotes,
/// decimal commas, and a first column that only counts the lines. A table is read by its header. It refuses
/// what could be read in two ways. `name` begins each error message.
NumberList parse_number_list(std::string_view text, const std::string& name,
                             SecondColumn second = SecondColumn::refuse, Quantity quantity = Quantity::any);

inline NumberList read_number_list(const std::filesystem::path& path, Quantity quantity = Quantity::any) {
  return parse_number_list(read_text(path), path.string(), SecondColumn::refuse, quantity);
}

}  // namespace resqtomo::datasets
