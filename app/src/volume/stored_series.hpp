// The `series` of a run's record. docs/formats.md has the layout.
#pragma once

#include "input/json.hpp"
#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// It adds nothing for a single scan. `settings` are the run's.
void store_series(const Series& series, const Settings& settings, Json& record);

/// Throws InputError that begins with `name`, or an exception of the JSON library, if the record is damaged.
Series load_series(const Json& record, const std::string& name);

}  // namespace resqtomo::app
