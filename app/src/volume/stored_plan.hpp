// A plan, and what it was made from, as the record of a run holds them. docs/formats.md has the layout.
#pragma once

#include "input/json.hpp"
#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

Json reading_to_json(const Reading& reading);
Json survey_to_json(const Survey& survey);

/// Adds the plan, its reading and its tuning to a record that has its survey.
void store_plan(const Plan& plan, const Settings& resolved, Json& record);

// These take every version of the record. They throw Json::exception or InputError if it is damaged.
Reading reading_from_json(const Json& json);
Survey survey_from_json(const Json& json, Index views);

/// The plan has no centres, and no values in its angles, until a `Preparation` replays it. `name` is for
/// errors.
std::pair<Plan, Settings> load_plan(const Json& record, const std::string& name);

}  // namespace resqtomo::app
