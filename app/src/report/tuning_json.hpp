#pragma once

#include "input/json.hpp"
#include "resqtomo/app/survey.hpp"

namespace resqtomo::app {

/// As the report and the record of a run hold it.
Json tuning_to_json(const Tuning& tuning);

/// Throws Json::exception or InputError if it is damaged.
Tuning tuning_from_json(const Json& json);

}  // namespace resqtomo::app
