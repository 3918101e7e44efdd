#pragma once

#include "input/json.hpp"
#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// Each has its text in the words of one front end.
Json notes_for_report(const Notes& notes, const datasets::Wording& wording);

/// Each has the parts of its text, so that any front end can word it later.
Json notes_for_record(const Notes& notes);

/// The reverse. Throws Json::exception if it is damaged.
Notes notes_from_record(const Json& json);

}  // namespace resqtomo::app
