#include "resqtomo/app/report.hpp"

#include <fmt/format.h>

#include <set>

#include "input/shift_file.hpp"
#include "input/statistics.hpp"
#include "model/unexplained.hpp"
#include "report/choices_json.hpp"
#include "report/notes_json.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

void add_solver(Json& json, const solver::Summary& summary) {
  json["iterations"] = summary.iterations;
  json["forward_calls"] = summary.forward_calls;
  json["backward_calls"] = summary.adjoint_calls;
  json["objective"] = summary.objective;
  json["kkt_residual"] = summary.kkt_residual;
  json["tolerance"] = summary.tolerance;
  json["at_lower"] = summary.at_lower;
  json["at_upper"] = summary.at_upper;
  json["stop_reason"] = to_string(summary.stop_reason);
  json["seconds"] = summary.seconds;
  json["projector_seconds"] = summary.operator_seconds;
  Json& history = json["history"] = Json::array();
  for (const solver::IterationSummary& step : summary.history) {
    history.push_back({{"objective", step.objective}, {"kkt_residual", step.kkt_residual}});
  }
}

Json json_of(const SliceSummary& slice) {
  Json json{{"index", slice.index},
            {"center", slice.center},
            {"method", slice.method},
            {"projector", slice.projector},
            {"weight", slice.weight},
            {"misfit", slice.misfit},
            {"unexplained", slice.unexplained},
            {"lost_structure",
             {{"lost", slice.lost.lost},
              {"kept", slice.lost.kept},
              {"error", slice.lost.error},
              {"push", slice.lost.push}}},
            {"on_upper_bound", slice.on_upper_bound},
            {"air_level", slice.air_level},
            {"air_change", slice.air_change},
            {"ring_motion", slice.ring_motion},
            {"flat_change", slice.flat_change},
            {"unusable_samples", slice.unusable_samples},
            {"corrections", slice.corrections}};
  if (!slice.member.empty()) json["member"] = slice.member;
  add_solver(json, slice.solver);
  return json;
}

Json json_of(const Settings& settings) {
  Json json;
  for (const Field& f : fields())
    std::visit([&](const auto& value) { json[f.key()] = value; }, f.get(settings));
  return json;
}

Notes doubt_about_misfit(const Plan& plan, const std::vector<SliceSummary>& slices) {
  // Both must hold, since exact data has next to no noise, and an empty row next to no spread.
  constexpr double kPoorMisfit = 4;
  constexpr double kPoorUnexplained = 0.2;
  if (plan.solve.method == Method::fbp) return {};  // It does not try to fit.
  std::vector<const SliceSummary*> poor;
  for (const SliceSummary& slice : slices) {
    if (slice.solver.stop_reason == solver::StopReason::converged && slice.misfit > kPoorMisfit &&
        slice.unexplained > kPoorUnexplained)
      poor.push_back(&slice);
  }
  if (poor.empty()) return {};
  const SliceSummary& worst = **std::ranges::max_element(poor, {}, &SliceSummary::misfit);
  const bool doubted = !plan.notes.doubts().empty();
  const bool capped = !doubted && worst.solver.at_upper > 0;
  const Message cure =
      doubted  ? Message("See the warning about the geometry.")
      : capped ? Message("The upper bound may be too low (--upper).")
               : Message("Check --lower, --support and --strength, and {}.", Message::Action::check_scan);
  const Message cause =
      slices.size() == 1 ? Message("The image fits the data poorly: it misses them")
                         : Message("{} of {} slices fit the data poorly; slice {}{} misses it", poor.size(),
                                   slices.size(), worst.index,
                                   worst.member.empty()
                                       ? ""
                                       : fmt::format(" of {} {}", plan.series.members.noun(), worst.member));
  Notes notes;
  Note& note = notes.doubt("{} by {:.0f} times the noise. {}", cause, worst.misfit, cure);
  note.size = worst.misfit;
  if (capped) note.cures = {{"upper", "none", "without an upper bound"}};
  return notes;
}

void warn_of_layers(const std::vector<SliceSummary>& slices, Notes& notes) {
  // Stripes of real scans stay below 2, and the gallery's layers lose contrast from 2.3.
  constexpr double kMovingOffsets = 2.2;
  std::vector<double> motions;
  for (const SliceSummary& slice : slices) {
    if (slice.ring_motion > 0) motions.push_back(slice.ring_motion);
  }
  const double motion = root_mean_square(motions);
  if (!(motion > kMovingOffsets)) return;
  Note& note = notes.warn(
      "What was removed as rings moves as the sample turns, so layers around the axis may have lost "
      "contrast; compare with {}.",
      Message::stating("rings", "off"));
  note.size = motion;
  note.cures = {{"rings", "off", "with the rings left in"}};
}

/// All frames have the geometry of one, which may not suit another.
void doubt_odd_frames(const Plan& plan, const std::vector<SliceSummary>& slices, Notes& notes) {
  constexpr double kOddMisfit = 2.5;  // Over the usual frame's, and over the noise.
  if (plan.series.members.empty() || plan.series.members.kind != Members::Kind::frames ||
      plan.solve.method == Method::fbp)
    return;
  std::map<std::string, std::vector<double>> of_slices;
  for (const SliceSummary& slice : slices) of_slices[slice.member].push_back(slice.misfit);
  std::map<std::string, double> of_frames;
  std::vector<double> all;
  for (const auto& [name, misfits] : of_slices) of_frames[name] = all.emplace_back(median(misfits));
  if (all.empty()) return;
  const double limit = kOddMisfit * std::max(1.0, quantile(all, 0.25));
  const auto odd = std::ranges::count_if(all, [&](double misfit) { return misfit > limit; });
  if (odd == 0) return;
  const auto& [name, misfit] =
      *std::ranges::max_element(of_frames, {}, [](const auto& frame) { return frame.second; });
  notes
      .doubt(
          "{} of {} frames fit their data far worse than the others; frame {} misses it by {:.1f} times the "
          "noise. The sample or the axis may have moved. Check such a frame alone, with `resqtomo info "
          "--check` and --frames.",
          odd, all.size(), name, misfit)
      .size = misfit;
}

/// That is no fault if the bound is the value of the one material.
void tell_of_upper_bound(const std::vector<SliceSummary>& slices, Notes& notes) {
  constexpr double kMuchHeld = 0.25;
  if (slices.empty()) return;
  const double share = std::ranges::max_element(slices, {}, &SliceSummary::on_upper_bound)->on_upper_bound;
  if (share < kMuchHeld) return;
  Note& note = notes.assume(
      "{}{:.0f}% of the object rests on the upper bound (--upper), so its values there are not measured.",
      slices.size() > 1 ? "In some slices " : "", 100 * share);
  note.size = share;
  note.cures = {{"upper", "none", "without an upper bound"}};
}

}  // namespace

Notes Report::poor_fit() const {
  Notes notes = doubt_about_misfit(plan, slices);
  doubt_odd_frames(plan, slices, notes);
  LostStructure lost;
  for (const SliceSummary& slice : slices) {
    // One that was stopped early has a warning of its own.
    if (slice.solver.stop_reason == solver::StopReason::converged) lost += slice.lost;
  }
  if (!plan.lacks_structure) notes.append(doubt_about_lost(plan, lost));
  return notes;
}

double Report::unexplained() const {
  if (plan.solve.method == Method::fbp) return NAN;
  LostStructure lost;
  for (const SliceSummary& slice : slices) lost += slice.lost;
  return std::max(lost.share(), plan.unexplained.value_or(-HUGE_VAL));
}

void Report::enforce_strict() const {
  if (settings.strict) refuse_doubts(poor_fit());
}

Notes Report::notes() const {
  Notes all = plan.notes;
  all.append(changes());
  all.append(poor_fit());
  warn_of_layers(slices, all);
  tell_of_upper_bound(slices, all);
  Index unusable = 0;
  Index unfinished = 0;
  for (const SliceSummary& slice : slices) {
    unusable += slice.unusable_samples;
    unfinished += slice.solver.stop_reason == solver::StopReason::converged ? 0 : 1;
  }
  if (unusable > 0) {
    const Index samples = std::ssize(slices) * std::ssize(plan.angles_radians) * plan.columns;
    all.warn("{} samples are {}dead, saturated or not finite, and were left out.{}", unusable,
             plan.series.members.kind == Members::Kind::channels && !plan.series.members.empty()
                 ? "failed fits, "
                 : "",
             2 * unusable > samples * plan.bin * plan.bin
                 ? " That is most of them; check --flats, --darks, --kind and --saturation."
                 : "")
        .size = static_cast<double>(unusable);
  }
  if (unfinished > 0 && plan.solve.tolerance != 0) {
    all.warn("{} of {} slices stopped before they converged; {}.", unfinished, slices.size(),
             plan.solve.method == Method::active_set
                 ? "active-set is slow when many pixels are on a bound, so try --method lagrangian"
                 : "raise --max-iterations or --tolerance");
  }
  return all;
}

std::vector<std::string> Report::corrections() const {
  std::set<std::string> names(plan.corrections.begin(), plan.corrections.end());
  for (const SliceSummary& slice : slices) {
    for (const auto& [name, count] : slice.corrections) names.insert(name);
  }
  return {names.begin(), names.end()};
}

std::string duration_text(double seconds) {
  const auto whole = static_cast<long>(seconds);
  if (seconds < 60) return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 2 : 1);
  if (seconds < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

std::string to_json(const Report& report, const datasets::Wording& wording) {
  const Notes notes = report.notes();
  Json json{{"version", RESQTOMO_VERSION},
            {"input", report.input},
            {"output", report.output},
            {"settings", json_of(report.settings)},
            {"grid", report.plan.grid},
            {"typical_value", report.plan.scales.attenuation},
            {"unexplained", report.unexplained()},
            {"clipped", {{"below", report.clipping.below}, {"above", report.clipping.above}}},
            {"outside", outside_to_json(report.plan.outside)},
            {"axis", axis_to_json(report.plan.axis)},
            {"tuning", tuning_to_json(report.plan.tuning, report.plan.hardening)},
            {"series", series_to_json(report.plan.series)},
            {"alignment", alignment_to_json(report.plan.reading.alignment)},
            {"bad_views", report.plan.reading.bad.views},
            {"bad_flats", report.plan.reading.bad.flats},
            {"assumptions", report.plan.notes.texts(wording)},
            {"corrections", report.corrections()},
            {"warnings", notes.warnings().texts(wording)},
            {"notes", notes_for_report(notes, wording)},
            {"methods", methods_text(report)},
            {"seconds", report.seconds},
            {"phases", Json::object()},
            {"was_complete", report.was_complete},
            {"ranks", report.ranks},
            {"resumed_slices", report.resumed},
            {"slices", Json::array()}};
  for (const auto& [name, seconds] : report.phases) json["phases"][name] = seconds;
  for (const SliceSummary& slice : report.slices) json["slices"].push_back(json_of(slice));
  return dump(json, 1) + '\n';
}

std::string to_json(const SliceSummary& slice) { return dump(json_of(slice), -1); }

SliceSummary parse_slice_summary(std::string_view text, const std::string& name) try {
  const Json json = parse_json(text);
  SliceSummary slice{.index = json.at("index"),
                     .center = real(json.at("center")),
                     .method = json.at("method"),
                     .projector = json.at("projector"),
                     .weight = real(json.at("weight")),
                     .solver = {.objective = real(json.at("objective")),
                                .kkt_residual = real(json.at("kkt_residual")),
                                .tolerance = real(json.at("tolerance")),
                                .at_lower = json.at("at_lower"),
                                .at_upper = json.at("at_upper"),
                                .iterations = json.at("iterations"),
                                .forward_calls = json.at("forward_calls"),
                                .adjoint_calls = json.at("backward_calls"),
                                .seconds = real(json.at("seconds")),
                                .operator_seconds = real(json.at("projector_seconds")),
                                .history = {}},
                     .unusable_samples = json.at("unusable_samples"),
                     .corrections = json.at("corrections")};
  slice.on_upper_bound = json.value("on_upper_bound", 0.0);
  slice.member = json.value("member", "");
  slice.misfit = real(json.value("misfit", Json()));
  slice.unexplained = real(json.value("unexplained", Json()));
  slice.air_change = real(json.value("air_change", Json()));
  slice.flat_change = real(json.value("flat_change", Json(0)));
  slice.ring_motion = real(json.value("ring_motion", Json(0)));
  slice.air_level = real(json.value("air_level", Json()));
  if (const auto lost = json.find("lost_structure"); lost != json.end())
    slice.lost = {real(lost->at("lost")), real(lost->at("kept")), real(lost->at("error")),
                  real(lost->at("push"))};
  using enum solver::StopReason;
  for (const auto reason : {converged, iteration_limit, stopped, lost_definiteness, basis_limit}) {
    if (json.at("stop_reason").get<std::string>() == to_string(reason)) slice.solver.stop_reason = reason;
  }
  for (const Json& step : json.at("history"))
    slice.solver.history.push_back(
        {.objective = real(step.at("objective")), .kkt_residual = real(step.at("kkt_residual"))});
  return slice;
} catch (const Json::exception&) {
  throw datasets::InputError("{} is damaged; {}", name, Message::Action::start_again);
}

std::string to_json(const solver::Summary& summary) {
  Json json{{"version", RESQTOMO_VERSION}, {"method", to_string(summary.method)}};
  add_solver(json, summary);
  return dump(json, 1) + '\n';
}

std::string to_json(const Input& input, const Settings& settings, const Check* check) {
  const datasets::Scan& scan = input.scan();
  const auto frames = [](const datasets::Stack& stack) { return stack ? stack->shape().frames : 0; };
  std::vector<double> degrees(input.views());
  std::ranges::transform(input.angles_radians(), degrees.begin(), datasets::to_degrees);
  const std::optional<double> pixel_size = pixel_size_m(input, settings);
  Json json{{"format", scan.format},
            {"views", input.views()},
            {"rows", input.rows()},
            {"columns", input.columns()},
            {"flats", frames(scan.flats)},
            {"darks", frames(scan.darks)},
            {"series", members_to_json(scan.members)},
            {"kind", to_string(input.kind())},
            {"angles_degrees", degrees},
            {"pixel_size_m", pixel_size ? Json(*pixel_size) : Json()},
            {"assumptions", input.notes().texts()},
            {"warnings", input.notes().warnings().texts()}};
  if (check != nullptr) {
    json.update({{"center", check->center},
                 {"tilt", check->tilt_degrees},
                 {"unexplained", check->unexplained},
                 {"view_misfits", check->view_misfits},
                 {"alignment", alignment_to_json(input.reading().alignment)},
                 {"bad_views", input.reading().bad.views},
                 {"bad_flats", input.reading().bad.flats},
                 {"warnings", check->warnings.texts()}});
  }
  return dump(json, 1) + '\n';
}

}  // namespace resqtomo::app
