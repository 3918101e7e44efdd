// Puts the settings and the results of the steps together. Nothing here reads a sinogram, so it is quick.
#pragma once

#include "preparation/options.hpp"

namespace resqtomo::app {

/// The parts of a plan that the settings state outright.
Plan stated_plan(const Settings& settings);

/// Fills in the rows, the angles and each row's axis. The plan must have its slices and its axis. Throws
/// InputError if they do not fit the input.
void lay_out(Plan& plan, const RawInput& input);

/// Those of the surveyed rows with much of the object in which it leaves the field.
std::vector<Index> rows_wider_than_field(const Layout& layout, const Survey& survey);

/// A grid that holds the object. The plan must be laid out.
void choose_grid(Plan& plan, const Survey& survey, const GridOptions& options);

/// Replaces an automatic one. The plan must have its grid.
void choose_projector(Plan& plan);

/// The learned prior's guide, where no trial has chosen its scale.
GuideChoice stated_guide(const Settings& settings);

/// Without a `tuning`, an automatic prior is total variation with the weight that suits the noise.
void choose_prior(Plan& plan, const Settings& settings, const PriorOptions& options, const Tuning& tuning);

/// The part that is written, and the part that is solved for it. The plan must have its prior.
void choose_region(Plan& plan, const Settings& settings);

/// Warns of settings that cannot act, or do not do what they seem to.
void remark_on_settings(Plan& plan, const Settings& settings, const RawInput& input, const Survey& survey);

}  // namespace resqtomo::app
