#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kLatestModel = 3;

}  // namespace

Model Model::pinned() const { return numbered(number.value_or(kLatestModel)); }
Model Model::unpinned() const { return number == kLatestModel ? Model() : *this; }

Model Model::numbered(std::optional<Index> number) {
  if (number != 1) return {.number = number, .tries_learned_prior = number != 2};
  return {.number = number,
          .reads_metadata = false,
          .follows_links = false,
          .judges_lit_columns = false,
          .acts_on_diagnosis = false,
          .surveys_whole_height = false,
          .judges_air_once = false,
          .refines_weights = false,
          .models_outside = false,
          .tests_bound = false,
          .solves_for_flaws = false,
          .tunes_prior = false,
          .ties_slices = false,
          .stops_when_settled = false,
          .notice =
              "This run uses model 1, as the first release's settings, results and unfinished runs do. To "
              "keep more texture and remove rings, start a new run with --model 3 --rings auto.",
          .follows_moving_flat = false,
          .tries_learned_prior = false};
}

Settings with_model(Settings settings, const Model& model) {
  settings.model = model;
  if (!model.solves_for_flaws && settings.rings == Switch::automatic) settings.rings = Switch::off;
  return settings;
}

}  // namespace resqtomo::app
