// Tables whose header names their columns.
#pragma once

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

/// The column of that quantity, with its name as the header. Nothing if the text is no such table. Throws
/// InputError, which begins with `name`, if several columns fit or a row lacks its number.
std::optional<NumberList> parse_named_columns(std::string_view text, const std::string& name,
                                              Quantity quantity);

}  // namespace resqtomo::datasets
