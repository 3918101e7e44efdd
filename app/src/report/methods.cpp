// A paragraph for the methods of a paper.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "resqtomo/app/report.hpp"
#include "resqtomo/datasets/angles.hpp"

namespace resqtomo::app {
namespace {

std::string listed(std::vector<std::string> phrases) {
  if (phrases.size() < 2) return phrases.empty() ? "" : phrases.front();
  const std::string last = std::move(phrases.back());
  phrases.pop_back();
  return fmt::format("{} and {}", fmt::join(phrases, ", "), last);
}

std::string scan_sentence(const Plan& plan) {
  const auto [least, most] = std::ranges::minmax(plan.angles_radians);
  return fmt::format(
      "Slices of {0} x {0} pixels{1} were reconstructed with ResQTomo {2} from {3} parallel-beam projections "
      "between {4:.4g} and {5:.4g} degrees{6}.",
      plan.size, plan.pixel_size_m ? fmt::format(" of {:.4g} um", *plan.pixel_size_m * 1e6) : "",
      RESQTOMO_VERSION, plan.angles_radians.size(), datasets::to_degrees(least), datasets::to_degrees(most),
      plan.bin > 1 ? fmt::format(", binned by {}", plan.bin) : "");
}

std::string series_sentence(const Series& series) {
  if (series.members.empty()) return {};
  if (series.is_stitched()) {
    return fmt::format(
        " {} scans at different heights were each reconstructed so, registered along the axis, and blended "
        "at coarse scales where they overlap.",
        series.chosen.size());
  }
  if (series.members.kind == Members::Kind::channels) {
    return fmt::format(
        " That describes the channel {}. Each of the {} channels has its geometry, and a prior of its own.",
        series.members.names[series.lead], series.chosen.size());
  }
  const auto leaning =
      std::ranges::count_if(series.chosen, [&](Index frame) { return series.group_of(frame) != nullptr; });
  if (leaning == 0) return fmt::format(" Each of {} time frames was reconstructed so.", series.chosen.size());
  return fmt::format(
      " That describes a time frame alone. In {} of {} frames, the prior was instead total variation on the "
      "difference from an image of the neighbouring frames' projections (prior: {}), in which changing "
      "regions were taken from the frame and earlier ones only.",
      leaning, series.chosen.size(), name_of(series.common_prior.kind));
}

std::string correction_phrase(const std::string& name, const Report& report) {
  static const std::map<std::string, std::string> phrases{
      {"air", "levelling of the air beside the sample"},
      {"align", "alignment of the projections"},
      {"bad-frames", "exclusion or levelling of bad frames"},
      {"dead-columns", "exclusion of dead detector pixels"},
      {"flat-drift", "a flat field that follows the beam's drift"},
      {"mask", "exclusion of masked detector pixels"},
      {"outliers", "exclusion of outliers"},
      {"rings", "removal of ring artefacts"},
      {"shifts", "a shift of each projection"},
      {"widen", "a model of the sample beyond the field of view"},
      {"zingers", "exclusion of zingers"}};
  const Settings& settings = report.settings;
  if (name == "paganin") {
    return settings.paganin
               ? fmt::format("Paganin phase retrieval (delta/beta {:.4g})", *settings.paganin)
               : fmt::format("Paganin phase retrieval (filter length {:.3g} pixels)",
                             settings.paganin_pixels.value_or(report.plan.reading.fringe_length));
  }
  if (name == "beam-hardening") {
    const std::vector<double>& fitted = report.plan.hardening.coefficients;
    return fmt::format("a polynomial for beam hardening (coefficients {:.4g})",
                       fmt::join(fitted.empty() ? settings.beam_hardening : fitted, ", "));
  }
  return phrases.contains(name) ? phrases.at(name) : name;
}

std::string prior_phrase(const Plan& plan) {
  const PlannedPrior& prior = plan.prior;
  const char* rows = prior.across_slices ? " that also uses the neighbouring slices" : "";
  switch (prior.kind) {
    case Regularizer::tv:
      return "a total-variation prior";
    case Regularizer::tv2:
      return fmt::format("a total-variation prior of first and second order (knee {:.3g}){}", prior.knee,
                         rows);
    case Regularizer::smooth:
      return "a quadratic penalty on the gradient";
    case Regularizer::tikhonov:
      return "a Tikhonov penalty";
    case Regularizer::learned:
      return fmt::format(
          "a quadratic penalty on the difference from the estimate of a neural network{} ({}, trained on "
          "synthetic materials only; scale {}, noise factor {:.3g})",
          rows, prior.guide.network, prior.guide.scale, prior.guide.noise);
    default:
      return "no prior";
  }
}

std::string bounds_sentence(const Plan& plan) {
  std::vector<std::string> limits;
  for (const auto& [bound, words] : {std::pair{&plan.lower, "at least"}, {&plan.upper, "at most"}}) {
    if (!bound->given()) continue;
    limits.push_back(bound->number ? fmt::format("{} {:.4g}", words, *bound->number)
                                   : fmt::format("{} a given image", words));
  }
  if (!plan.support_file.empty()) limits.emplace_back("zero outside a given support");
  if (limits.empty()) return fmt::format("The values, in {}, were not bounded.", plan.units());
  return fmt::format("The values, in {}, were constrained to be {}.", plan.units(), listed(limits));
}

std::string solver_sentences(const Report& report, bool is_weighted) {
  const Plan& plan = report.plan;
  if (plan.solve.method == Method::fbp)
    return fmt::format("The method was filtered back-projection with the {} filter.",
                       to_text(field("filter").get(report.settings)));
  std::string text = fmt::format("Each slice is the solution of a {}least-squares problem with {}",
                                 is_weighted ? "noise-weighted " : "", prior_phrase(plan));
  if (plan.prior.kind != Regularizer::none) text += fmt::format(", at a weight of {:.3g}", plan.prior.weight);
  if (!plan.tuning.tried.empty()) {
    text += report.settings.strength == 1
                ? ", chosen"
                : fmt::format(", at {:g} times the strength chosen", report.settings.strength);
    text += " by cross-validation on held-out projections";
  }
  const bool converged = std::ranges::all_of(report.slices, [](const SliceSummary& slice) {
    return slice.solver.stop_reason == solver::StopReason::converged;
  });
  return fmt::format(
      "{}. {} The solver was {}ResQPASS (Symoens and Vanroose, arXiv:2302.13616){}.", text,
      bounds_sentence(plan),
      plan.solve.method == Method::active_set ? "" : "an augmented-Lagrangian method derived from ",
      converged ? "" : fmt::format(", stopped after at most {} iterations", plan.solve.max_iterations));
}

}  // namespace

std::string methods_text(const Report& report) {
  if (report.plan.angles_radians.empty()) return {};
  std::vector<std::string> corrections = report.corrections();
  const bool is_weighted = std::erase(corrections, "weighting") > 0;
  // The first sentence has these, in its numbers of pixels and of views.
  for (const char* name : {"bin", "crop", "skip-views"}) std::erase(corrections, name);
  for (std::string& name : corrections) name = correction_phrase(name, report);
  return fmt::format(
      "{}{} {}{}", scan_sentence(report.plan),
      corrections.empty() ? "" : fmt::format(" The data were corrected by {}.", listed(corrections)),
      solver_sentences(report, is_weighted), series_sentence(report.plan.series));
}

}  // namespace resqtomo::app
