#include "preparation/planning.hpp"

#include <numeric>

#include "model/learned/guide.hpp"
#include "model/patch.hpp"
#include "model/prior.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

/// A tilt is worth a warning if it moves the axis by this many columns across the chosen slices.
constexpr double kVisibleTilt = 0.5;

/// A full turn whose farther edge is beyond this share of the detector from the axis was offset on purpose.
constexpr double kOffsetScan = 0.55;

/// The fine grid holds all of a sample up to the first width, over the field's. Of a wider one it holds the
/// second width, which takes up the texture next to the field; the rest is solved in coarse pixels.
constexpr double kWidestFineGrid = 1.5;
constexpr double kFineGridOfWider = 1.4;

/// Past this width over the field's, the values of a sample without pores may be off by a tenth or more.
constexpr double kVeryWide = 2.5;

/// In radians: 150 degrees.
constexpr double kMostDirections = 2.6;

void remark_on_outside(Plan& plan, const Settings& settings, const Survey& survey) {
  if ((!settings.widen || settings.plain) && plan.solve.method != Method::fbp &&
      !rows_wider_than_field(plan, survey).empty()) {
    plan.notes
        .warn(
            "The sample is wider than the field, and with {} the part outside is left unexplained: it "
            "brightens the rim and raises the values.",
            settings.plain ? Message("--plain") : Message::stating("widen", "off"))
        .cures = {settings.plain ? Cure{"plain", "false", "with the corrections"}
                                 : Cure{"widen", "auto", "with the outside modelled"}};
  }
  if (plan.outside.radius == 0) return;
  const double width = plan.outside.radius / plan.reach(plan.rows / 2);
  const bool is_very_wide = width > kVeryWide;
  plan.notes
      .emplace_back(
          is_very_wide ? Severity::warning : Severity::assumption,
          Message(
              "The sample is wider than the field. The part outside is estimated (--widen), as an even "
              "cylinder of {:.1f} times the field. Edges and local contrast are right, but the values may "
              "share an offset of {} of their mean.",
              width, is_very_wide ? "a tenth or more" : "some percent"))
      .size = width;
}

void remark_on_bound(Plan& plan, const Settings& settings) {
  const Tuning& tuning = plan.tuning;
  if (!tuning.negatives.are_real) return;
  if (settings.lower.is_automatic) {
    plan.notes
        .assume(
            "The data hold real negative values, so there is no lower bound: with one of 0, the image would "
            "lack {:.0f}% of their structure (--lower).",
            100 * tuning.negatives.lost)
        .size = tuning.negatives.lost;
  }
  if (!settings.air_columns.empty() && !settings.plain) {
    plan.notes
        .warn(
            "Much of the image is negative once the air is subtracted, so the columns of --air may see the "
            "sample.")
        .cures = {{"air", "auto", "with the air sought"}};
  }
  if (const std::optional<double> length = tuning.negatives.fringe_length;
      length && !settings.retrieves_phase()) {
    Note& note = plan.notes.warn(
        "The edges seem to have phase fringes, so the values are not attenuation alone; to retrieve the "
        "phase, {}.",
        *length > 0 ? Message("pass {}", Message::stating("paganin", "auto"))
                    : Message("give --paganin a ratio or a length, which this scan is too noisy to show"));
    if (*length > 0) note.cures = {{"paganin", "auto", "with phase retrieval"}};
  }
}

void list_suspects(Plan& plan, const Settings& settings, const Survey& survey) {
  const auto add = [&](bool applies, const char* cause, Cure cure) {
    if (!applies) return;
    Note& note = plan.suspects.assume("The likeliest cause is {}; try {}.", cause,
                                      Message::stating(cure.setting, cure.value));
    note.setting = cure.setting;
    note.cures = {std::move(cure)};
  };
  add(!settings.widen && !settings.plain && !rows_wider_than_field(plan, survey).empty(),
      "the part of the sample outside the field", {"widen", "auto", "with the outside modelled"});
  add(!settings.air_columns.empty() && !settings.plain, "that the columns named as air see the sample",
      {"air", "auto", "with the air sought"});
  add(plan.upper.given(), "the upper bound", {"upper", "none", "without an upper bound"});
  add(!plan.support_file.empty(), "the support", {"support", "disc", "without the mask"});
  add(plan.lower.given(), "the lower bound", {"lower", "none", "with negative values"});
  add(settings.weight.has_value(), "too strong a prior", {"weight", "auto", "with the automatic weight"});
  add(settings.strength > 1, "too strong a prior", {"strength", "1", "at the usual strength"});
}

void remark_on_geometry(Plan& plan, const Settings& settings, const RawInput& input, const AxisLine& shown) {
  const auto [top, bottom] = std::ranges::minmax(plan.slices);
  if (const double tilt = std::abs(shown.slope) * static_cast<double>(bottom - top);
      settings.center.number && !settings.tilt_degrees && plan.rows > 2 && shown.sure &&
      tilt >= kVisibleTilt) {
    Note& note =
        plan.notes.warn("The axis seems tilted, but --center alone holds for every row; add --tilt {:.3g}.",
                        datasets::to_degrees(std::atan(shown.slope)));
    note.setting = "tilt";
    note.size = tilt;
  }
  const Members& members = input.scan().members;
  if (!settings.heights.empty() && (members.empty() || members.kind != Members::Kind::heights))
    plan.notes.warn("--heights has no effect on one scan; it is for `resqtomo stitch`.");
  if (const std::vector<double> shares = projectors::angular_weights(plan.angles_radians);
      settings.frame_views && std::reduce(shares.begin(), shares.end()) < kMostDirections) {
    plan.notes.warn(
        "A frame covers only {:.0f} of the 180 degrees, so its image lacks edges; raise --frame-views.",
        datasets::to_degrees(std::reduce(shares.begin(), shares.end())));
  }
  for (std::size_t i = 2; i < plan.slices.size(); ++i) {
    if (plan.slices[i] - plan.slices[i - 1] == plan.slices[1] - plan.slices[0]) continue;
    plan.notes.warn(
        "--slices is not evenly spaced, so the volume's depth of a voxel holds only for its first two "
        "slices.");
    break;
  }
}

/// Completes "because ...". Null if the views were aligned.
const char* obstacle_to_alignment(const Settings& settings, const RawInput& input) {
  if (settings.plain) return "--plain turns off every correction";
  if (!settings.model.acts_on_diagnosis) return "this --model aligns no views";
  if (is_time_series(input)) return "the views of a time series are not aligned; give their --shifts";
  if (!settings.center.file.empty())
    return "--center names a file, whose centres hold for the views as they are";
  if (input.view_options().reads_shifts_from_file()) return "--shifts states the shifts";
  if (settings.shifts == "auto" && !input.scan().shifts.empty())
    return "the scan records its shifts; to seek others, pass --shifts off";
  return input.reading().alignment.empty() ? "the scan is too small, or shows only noise" : nullptr;
}

void remark_on_corrections(Plan& plan, const Settings& settings, const RawInput& input) {
  if (settings.fit_hardening || !settings.beam_hardening.empty()) {
    std::erase_if(plan.notes, [](const Note& note) {
      return note.cures.size() == 1 && note.cures.front().setting == "beam-hardening";
    });
  }
  if (settings.fit_paganin && !settings.plain && input.reading().fringe_length == 0) {
    plan.notes.warn(
        "{} has no effect: the scan shows no fringes that a filter would remove, or is too small or noisy to "
        "show them. Give the ratio or a length.",
        Message::stating("paganin", "auto"));
  }
  if (settings.plain &&
      (settings.rings == Switch::on || settings.retrieves_phase() || !settings.air_columns.empty() ||
       settings.fit_hardening || !settings.beam_hardening.empty() ||
       (settings.shifts != "auto" && settings.shifts != "off")))
    plan.notes.warn("--plain turns off every correction, also those that were asked for.");
  if (const char* obstacle = settings.align == Switch::on ? obstacle_to_alignment(settings, input) : nullptr)
    plan.notes.warn("{} has no effect, because {}.", Message::stating("align", "on"), obstacle);
}

void remark_on_model(Plan& plan, const Settings& settings) {
  if (*settings.model.notice != '\0') plan.notes.assume("{}", settings.model.notice);
  if (settings.method == Method::fbp) {
    if (settings.lower.given() && settings.lower.number != 0)
      plan.notes.warn("Filtered back-projection ignores bounds: --lower has no effect.");
    if (settings.upper.given())
      plan.notes.warn("Filtered back-projection ignores bounds: --upper has no effect.");
  }
  if (plan.prior.kind == Regularizer::none) {
    if (const bool has_weight = settings.weight.value_or(0) > 0; has_weight || settings.strength != 1)
      plan.notes.warn("This run has no prior, so --{} has no effect.", has_weight ? "weight" : "strength");
  } else if (settings.weight && settings.strength != 1) {
    plan.notes.warn("--strength multiplies only the automatic weight, so beside --weight it has no effect.");
  }
  if (settings.knee && plan.prior.knee == 0 && !plan.awaits_tuning)
    plan.notes.warn("--knee has no effect on the prior {}.", name_of(plan.prior.kind));
}

void remark_on_guide(Plan& plan, const Settings& settings) {
  if (plan.prior.guide.network.empty()) {
    for (const char* name : {"network", "guide-scale", "guide-noise"}) {
      if (field(name).get(settings) != field(name).get({}) && !plan.awaits_tuning)
        plan.notes.warn("--{} has no effect on the prior {}.", name, name_of(plan.prior.kind));
    }
    return;
  }
  plan.notes
      .assume(
          "The prior is learned: the network {}, trained on synthetic materials, guides the image. For a "
          "prior without one, pass {}.",
          plan.prior.guide.network, Message::stating("model", "2"))
      .setting = "regularizer";
  if (const char* lack = beyond_training(plan)) {
    plan.notes
        .warn("The learned prior was not trained for {}, so the image may keep streaks or lack edges.", lack)
        .cures = {{"regularizer", "auto", "with the prior chosen"}};
  }
}

}  // namespace

Plan stated_plan(const Settings& settings) {
  const StepOptions options(settings);
  Plan plan;
  plan.outline = options.projector.outline;
  plan.projector = options.projector.kind;
  plan.bin = settings.bin;
  plan.rotation_degrees = settings.rotate_degrees;
  plan.unit = settings.units;
  if (settings.method != Method::fbp)
    std::tie(plan.lower, plan.upper) = std::tie(settings.lower, settings.upper);
  plan.lower.is_automatic = false;
  if (settings.support != "disc" && settings.support != "square") plan.support_file = settings.support;
  plan.non_negative = options.prior.non_negative;
  plan.cleaning = options.cleaning;
  plan.solve = {settings.method == Method::automatic ? Method::lagrangian : settings.method, settings.filter,
                settings.tolerance, settings.max_iterations, settings.model.stops_when_settled};
  return plan;
}

void lay_out(Plan& plan, const RawInput& input) {
  plan.angles_radians = input.angles_radians();
  for (double& angle : plan.angles_radians) angle += datasets::to_radians(plan.rotation_degrees);
  plan.shifts = input.shifts();
  plan.columns = input.columns();
  plan.rows = input.rows();
  plan.row_bin = input.row_bin();
  plan.first_column = input.to_detector(0);
  plan.centers.resize(plan.rows);
  if (plan.axis.list.empty()) {
    for (Index row = 0; row < plan.rows; ++row)
      plan.centers[row] = column_at(plan.axis, input, static_cast<double>(row));
  } else {
    const std::vector<double> listed =
        datasets::read_number_list(plan.axis.list, datasets::Quantity::centers).values;
    const bool for_all = std::ssize(listed) == plan.rows;
    if (!for_all && listed.size() != plan.slices.size()) {
      throw datasets::InputError("--center {} has {} numbers; give one for each of the {} slices",
                                 plan.axis.list, listed.size(), plan.slices.size())
          .about("center");
    }
    for (Index row = 0; row < plan.rows; ++row)
      plan.centers[row] = input.from_detector(listed[for_all ? row : plan.nearest_slice(row)]);
    plan.axis.center = plan.detector_center(plan.slices[plan.slices.size() / 2]);
  }
  plan.require_axis_on_detector();
}

std::vector<Index> rows_wider_than_field(const Layout& layout, const Survey& survey) {
  std::vector<Index> rows = survey.rows_as_deep_as(kTypicalRow);
  std::erase_if(rows, [&](Index row) {
    return !leaves_field(survey.shadows.at(row), layout.centers[row], layout.columns);
  });
  return rows;
}

void choose_grid(Plan& plan, const Survey& survey, const GridOptions& options) {
  plan.grid = plan.size = options.size.value_or(plan.columns);
  if (!options.widens) return;

  const auto columns = static_cast<double>(plan.columns);
  double radius = 0;
  double reach = 0;
  for (const Index row : survey.rows_as_deep_as(kEmptyRow))
    radius = std::max(radius, object_radius(survey.shadows.at(row), plan.centers[row], plan.columns));
  for (const auto& [row, shadow] : survey.shadows) reach = std::max(reach, plan.reach(row));
  const auto width_for = [](double half, Index parity) {
    return 2 * static_cast<Index>(std::ceil(half - 0.5 * static_cast<double>(parity % 2))) + parity % 2;
  };
  if (const double outer = plan.outside.radius; outer > 0)
    radius = outer <= kWidestFineGrid * reach ? outer : kFineGridOfWider * reach;
  const bool wide = radius > columns / 2 + 1;
  if (wide && !options.size && reach > kOffsetScan * columns && projectors::is_full_turn(plan.angles_radians))
    plan.size = width_for(reach, plan.columns);
  // The written image is the middle of the grid, so their widths must differ by whole pixels on each side.
  plan.grid = width_for(wide ? std::max(radius, reach) : columns / 2, plan.size);
  // A wider image that was asked for shows the outside in fine pixels.
  if (plan.outside.radius > 0)
    plan.grid = std::max(plan.grid, std::min(plan.size, width_for(plan.outside.radius, plan.size)));
  plan.clears_corners = wide && options.models_outside && plan.grid > plan.size;
  if (wide) plan.corrections.emplace_back("widen");
}

void choose_projector(Plan& plan) {
  if (plan.projector != projectors::Kind::automatic) return;
  std::vector<double> angles = plan.angles_radians;
  // Repeated exposures are back-projected like one long one. Joseph's pair draws fainter streaks from few
  // directions.
  if (plan.solve.method == Method::fbp) {
    constexpr double kSameAngle = 2e-4;
    std::ranges::sort(angles);
    angles.erase(
        std::unique(angles.begin(), angles.end(), [](double a, double b) { return b - a < kSameAngle; }),
        angles.end());
  }
  plan.projector = projectors::faster_kind({plan.grid, angles, plan.columns});
}

void choose_region(Plan& plan, const Settings& settings) {
  if (settings.roi.empty()) return;
  plan.region = Region::parse(settings.roi, plan.size, "roi");
  plan.patch = patch_for(plan);
}

GuideChoice stated_guide(const Settings& settings) {
  return {settings.network.empty() ? settings.model.network : settings.network,
          settings.guide_scale.value_or(1),
          settings.guide_noise.value_or(settings.weight ? 1 : std::sqrt(settings.strength))};
}

void choose_prior(Plan& plan, const Settings& settings, const PriorOptions& options, const Tuning& tuning) {
  plan.tuning = tuning;
  if (tuning.negatives.are_real && settings.lower.is_automatic) {
    plan.lower = {};
    plan.non_negative = false;
  }
  const bool tuned = tuning.regularizer != Regularizer::automatic;
  Regularizer kind = tuned ? tuning.regularizer : options.kind;
  const bool ties = options.may_tie_slices && plan.rows > 1 &&
                    (tuned ? tuning.across_slices : kind != Regularizer::automatic);
  if (kind == Regularizer::automatic)
    kind = settings.method == Method::active_set ? Regularizer::smooth : Regularizer::tv;
  const double automatic =
      settings.strength * (tuned ? tuning.weight : prior(kind).weight_from_noise(plan.scales));
  plan.prior = {.kind = kind,
                .weight = kind == Regularizer::none ? 0 : settings.weight.value_or(automatic),
                .knee = prior(kind).has_knee ? options.knee.value_or(usual_knee(plan.scales)) : 0,
                .across_slices = ties};
  if (!prior(kind).is_guided) return;
  plan.prior.guide = stated_guide(settings);
  if (tuned) plan.prior.guide.scale = tuning.guide_scale;
}

void remark_on_settings(Plan& plan, const Settings& settings, const RawInput& input, const Survey& survey) {
  remark_on_geometry(plan, settings, input, survey.axis);
  remark_on_corrections(plan, settings, input);
  remark_on_model(plan, settings);
  remark_on_guide(plan, settings);
  remark_on_outside(plan, settings, survey);
  remark_on_bound(plan, settings);
  list_suspects(plan, settings, survey);
}

}  // namespace resqtomo::app
