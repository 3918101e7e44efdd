// Text in which instruments record their angles among other things.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace resqtomo::datasets {

/// The degrees in SerialEM's `.mdoc`, by `ZValue`, or in a log with lines like `Projection: 1 angle: 0.3152`.
/// Empty if the text is neither. Throws InputError, which begins with `name`, if it is one but has gaps or
/// bad numbers.
std::vector<double> parse_angle_log(std::string_view text, const std::string& name);

}  // namespace resqtomo::datasets
