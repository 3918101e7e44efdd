#pragma once

#include "input/json.hpp"
#include "resqtomo/app/reading.hpp"

namespace resqtomo::app {

Json reading_to_json(const Reading& reading);

/// Throws a JSON exception if it is damaged.
Reading reading_from_json(const Json& json);

}  // namespace resqtomo::app
