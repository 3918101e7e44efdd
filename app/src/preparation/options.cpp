#include "preparation/options.hpp"

#include "model/prior.hpp"

namespace resqtomo::app {
namespace {

CorrectionOptions corrections_of(const Settings& settings) {
  if (settings.plain) return {};
  CorrectionOptions options{.zingers = settings.zingers,
                            .dead_columns = settings.dead_columns,
                            .air = settings.air,
                            .uneven_beam = settings.air && settings.model.levels_uneven_beam,
                            .flat_drift = settings.flat_drift,
                            .weighting = settings.weighting,
                            .stripe_filter = settings.rings == Switch::on && !settings.model.solves_for_flaws,
                            .beam_hardening = settings.beam_hardening};
  if (settings.paganin) {
    options.paganin = {*settings.paganin, settings.energy_kev.value_or(1), settings.distance_m.value_or(0),
                       settings.pixel_size_m};
  }
  return options;
}

DiagnosisOptions diagnosis_of(const Settings& settings) {
  // A small copy is read with the usual corrections, and with those of the run that change what an image
  // fits.
  Settings own;
  own.plain = settings.plain;
  own.air = settings.air;
  own.flat_drift = settings.flat_drift;
  own.beam_hardening = settings.beam_hardening;
  const bool acts = settings.model.acts_on_diagnosis;
  return {.corrections = corrections_of(own),
          .runs = acts || settings.strict,
          .may_change = acts,
          .bad_frames = acts && !settings.plain && settings.bad_frames,
          .align = acts && !settings.plain ? settings.align : Switch::off,
          .states_order = !settings.request.order.empty(),
          .non_negative = settings.lower.number.value_or(-1) >= 0};
}

CleaningOptions cleaning_of(const Settings& settings) {
  // Back-projection stays quick unless it is asked. It then gets all that the solver would get.
  if (settings.plain || !settings.model.solves_for_flaws ||
      (settings.method == Method::fbp && settings.rings != Switch::on))
    return {};
  return {settings.rings, settings.outliers};
}

PriorOptions prior_of(const Settings& settings) {
  if (settings.method == Method::fbp) return {Regularizer::none};
  const bool is_open = settings.regularizer == Regularizer::automatic;
  const bool is_tuned = settings.model.tunes_prior && !settings.quick && !settings.weight &&
                        settings.method != Method::active_set &&
                        (is_open || prior(settings.regularizer).tried_weight);
  return {.kind = settings.regularizer,
          .is_tuned = is_tuned,
          .may_tie_slices = settings.across_slices && !settings.plain && settings.model.ties_slices &&
                            (is_open ? is_tuned : prior(settings.regularizer).for_neighbours != nullptr),
          .knee = settings.knee};
}

}  // namespace

StepOptions::StepOptions(const Settings& settings)
    : request(scan_request(settings)),
      views{.kind = settings.kind,
            .views = settings.views,
            .skip_views = settings.skip_views,
            .mask = settings.mask,
            .crop = settings.crop,
            .bin = settings.bin,
            .saturation = settings.saturation,
            .shifts = settings.plain ? "off" : settings.shifts,
            .judges_lit_columns = settings.model.judges_lit_columns},
      corrections(corrections_of(settings)),
      surveyed_slices(settings.model.surveys_whole_height ? std::nullopt : std::optional(settings.slices)),
      diagnosis(diagnosis_of(settings)),
      axis{settings.center, settings.tilt_degrees},
      listed_slices(settings.center.file.empty() ? "" : settings.slices),
      listed_centers(stamp_of(settings.center.file)),
      grid{settings.size, settings.widen && !settings.plain},
      fits_hardening(settings.fit_hardening && !settings.plain),
      projector{settings.support == "disc" ? projectors::Support::disc : projectors::Support::square,
                settings.projector},
      cleaning(cleaning_of(settings)),
      prior(prior_of(settings)) {}

}  // namespace resqtomo::app
