#pragma once

#include "input/json.hpp"
#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

// As the report and the record of a run hold them.
Json tuning_to_json(const Tuning& tuning, const HardeningFit& hardening);
Json outside_to_json(const Outside& outside);
Outside outside_from_json(const Json& json);

Json axis_to_json(const Axis& axis);

// These throw Json::exception or InputError if the text is damaged.
Tuning tuning_from_json(const Json& json);
HardeningFit hardening_from_json(const Json& tuning);
Axis axis_from_json(const Json& json);

/// Each is null for a single scan.
Json members_to_json(const Members& members);
Json series_to_json(const Series& series);

}  // namespace resqtomo::app
