#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

namespace resqtomo::app {

using Json = nlohmann::ordered_json;

/// Paths need not be UTF-8, and must not cost the report.
inline std::string dump(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

/// The text as it comes back from JSON, which holds only UTF-8.
inline std::string storable(const std::string& text) { return Json::parse(dump(text)); }

/// Parses what we stored. It drops whatever is nested deeper than anything that we write.
inline Json parse_json(std::string_view text) {
  return Json::parse(text,
                     [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) { return depth < 8; });
}

/// JSON has null for what is not finite.
inline double real(const Json& json) { return json.is_null() ? NAN : json.get<double>(); }

}  // namespace resqtomo::app
