#include "preparation/options.hpp"

#include "model/prior.hpp"
#include "preparation/planning.hpp"

namespace resqtomo::app {
namespace {

bool is_non_negative(const Settings& settings) { return settings.lower.number.value_or(-1) >= 0; }

CorrectionOptions corrections_of(const Settings& settings) {
  if (settings.plain) return {};
  CorrectionOptions options{.zingers = settings.zingers,
                            .dead_columns = settings.dead_columns,
                            .air = settings.air,
                            .air_columns = settings.air_columns,
                            .air_by_row = !settings.model.judges_air_once && settings.air_columns.empty(),
                            .rig_shadows = settings.bad_frames && settings.model.refines_weights,
                            .few_counts = settings.weighting && settings.model.refines_weights,
                            .steep_edges = settings.model.refines_weights,
                            .flat_drift = settings.flat_drift,
                            .weighting = settings.weighting,
                            .stripe_filter = settings.rings == Switch::on && !settings.model.solves_for_flaws,
                            .beam_hardening = settings.beam_hardening,
                            .moving_flat = settings.flat_drift && settings.model.follows_moving_flat};
  if (settings.retrieves_phase()) {
    options.paganin = {settings.paganin_pixels, settings.paganin.value_or(0), settings.energy_kev.value_or(1),
                       settings.distance_m.value_or(0), settings.pixel_size_m};
  }
  return options;
}

DiagnosisOptions diagnosis_of(const Settings& settings) {
  // A small copy is read with the usual corrections, and with those of the run that change what an image
  // fits.
  Settings own;
  own.plain = settings.plain;
  own.air = settings.air;
  own.bad_frames = settings.bad_frames;
  own.flat_drift = settings.flat_drift;
  own.beam_hardening = settings.beam_hardening;
  const bool own_retrieval = settings.retrieves_phase() && !settings.plain;
  const bool acts = settings.model.acts_on_diagnosis;
  return {.corrections = corrections_of(own),
          .runs = acts || settings.strict || settings.fit_paganin,
          .may_change = acts,
          .bad_frames = acts && !settings.plain && settings.bad_frames,
          .align = acts && !settings.plain ? settings.align : Switch::off,
          .states_order = !settings.request.order.empty(),
          // The small copy keeps its fringes.
          .non_negative = is_non_negative(settings) && !own_retrieval,
          .seeks_fringes = settings.fit_paganin && !settings.plain};
}

CleaningOptions cleaning_of(const Settings& settings) {
  // Back-projection stays quick unless it is asked. It then gets all that the solver would get.
  if (settings.plain || !settings.model.solves_for_flaws ||
      (settings.method == Method::fbp && settings.rings != Switch::on))
    return {};
  return {settings.rings, settings.outliers};
}

PriorOptions prior_of(const Settings& settings) {
  if (settings.method == Method::fbp)
    return {.kind = Regularizer::none, .non_negative = is_non_negative(settings)};
  const bool is_open = settings.regularizer == Regularizer::automatic;
  const bool is_tuned =
      settings.model.tunes_prior && !settings.quick && !settings.weight &&
      (is_open ? settings.method != Method::active_set : prior(settings.regularizer).is_tried());
  const bool tries_guide =
      is_tuned && (is_open ? settings.model.tries_learned_prior : prior(settings.regularizer).is_guided);
  return {.kind = settings.regularizer,
          .is_tuned = is_tuned,
          .may_tie_slices = settings.across_slices && !settings.plain && settings.model.ties_slices &&
                            (is_open ? is_tuned : prior(settings.regularizer).reach() > 0),
          .knee = settings.knee,
          .non_negative = is_non_negative(settings),
          // Beside other trials it costs little, and the same trials then serve a stated bound.
          .tests_bound = is_non_negative(settings) && settings.model.tests_bound && !settings.plain &&
                         (is_tuned || settings.lower.is_automatic),
          .network = tries_guide ? stated_guide(settings).network : "",
          .guide_scale = settings.guide_scale};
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
      member{settings.frame_views, settings.frames, settings.channels},
      corrections(corrections_of(settings)),
      surveyed_slices(settings.model.surveys_whole_height ? std::nullopt : std::optional(settings.slices)),
      diagnosis(diagnosis_of(settings)),
      axis{settings.center, settings.tilt_degrees},
      listed_slices(settings.center.file.empty() ? "" : settings.slices),
      listed_centers(stamp_of(settings.center.file)),
      grid{settings.size, settings.widen && !settings.plain, settings.model.models_outside,
           settings.rotate_degrees},
      fits_hardening(settings.fit_hardening && !settings.plain),
      projector{settings.support == "disc" ? projectors::Support::disc : projectors::Support::square,
                settings.projector},
      cleaning(cleaning_of(settings)),
      prior(prior_of(settings)) {}

}  // namespace resqtomo::app
