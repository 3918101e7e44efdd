// An assessment as JSON and as text.
#include "assessment/figures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "input/json.hpp"

namespace resqtomo::app {
namespace {

constexpr const char* kFrcCaveat =
    "It shows what repeats, and not what is resolved: a prior gives both halves the same sharp edges, so "
    "faint detail of this size may still be lost. Quote the recovery with it.";

constexpr const char* kLeftOut =
    "The deviations are those of the projections' noise alone. They leave out what the prior flattens, the "
    "flats' noise and other rings, calibration, beam hardening, scatter, and the offset of a sample that is "
    "wider than the detector.";

/// A bias is told if it is this many times its own standard deviation.
constexpr double kClearBias = 3;

Json region_json(const RegionMean& one) {
  return {{"region", one.region.text()}, {"mean", one.mean},        {"sd", one.sd},
          {"fbp_mean", one.fbp_mean},    {"fbp_sd", one.fbp_sd},    {"bias", one.mean - one.fbp_mean},
          {"bias_sd", one.bias_sd},      {"on_bound", one.on_bound}};
}

Json recovery_json(const Recovery& one) {
  Json places = Json::array();
  for (const Insertion& place : one.places)
    places.push_back(
        {{"x", place.column}, {"y", place.row}, {"degrees", place.degrees}, {"trial", place.trial}});
  return {{"shape", name_of(one.shape)},
          {"diameter", one.diameter},
          {"length", one.length},
          {"contrast", one.contrast},
          {"relative_contrast", one.relative_contrast},
          {"share", one.share},
          {"fbp_share", one.fbp_share},
          {"signal_to_noise", one.signal_to_noise},
          {"stands_out", one.stands_out()},
          {"places", places}};
}

std::string length_text(double pixels, const Plan& plan) {
  const std::string text = fmt::format("{:.3g} px", pixels);
  return plan.pixel_size_m ? fmt::format("{} ({:.4g} um)", text, pixels * *plan.pixel_size_m * 1e6) : text;
}

/// With two digits of the deviation, and the value to the same place.
std::string with_error(double value, double sd) {
  if (!(sd > 0)) return fmt::format("{:.4g} +- 0", value);
  const int decimals = std::clamp(1 - static_cast<int>(std::floor(std::log10(sd))), 0, 12);
  return fmt::format("{:.{}f} +- {:.{}f}", value, decimals, sd, decimals);
}

std::string region_line(const RegionMean& one, std::size_t number) {
  std::string line = fmt::format("Region {} ({}): {}; back-projection has {}", number, one.region.text(),
                                 with_error(one.mean, one.sd), with_error(one.fbp_mean, one.fbp_sd));
  if (const double bias = one.mean - one.fbp_mean;
      one.bias_sd > 0 && std::abs(bias) > kClearBias * one.bias_sd)
    line += fmt::format(", so the bias is {}", with_error(bias, one.bias_sd));
  if (one.on_bound >= 0.01) line += fmt::format("; {:.0f}% of it rests on a bound", 100 * one.on_bound);
  return line + '.';
}

std::string recovery_line(const Assessment& assessment, Shape shape, double contrast) {
  std::vector<std::string> shares;
  for (const Recovery& one : assessment.recovery) {
    if (one.shape == shape && one.relative_contrast == contrast)
      shares.push_back(fmt::format("{:g} px {}%", one.diameter, std::lround(100 * one.share)));
  }
  if (shares.empty()) return {};
  const std::optional<double> smallest = smallest_seen(assessment.recovery, shape, contrast);
  return fmt::format("{} of {:.0f}% contrast keep: {}. {}.", shape == Shape::pore ? "Pores" : "Cracks",
                     100 * contrast, fmt::join(shares, ", "),
                     smallest ? "They stand out from " + length_text(*smallest, assessment.report.plan)
                              : "The widest do not stand out from the noise");
}

}  // namespace

const char* name_of(Shape shape) { return shape == Shape::pore ? "pore" : "crack"; }

std::vector<double> contrasts_of(const std::vector<Recovery>& recovery) {
  std::set<double, std::greater<>> contrasts;
  for (const Recovery& one : recovery) contrasts.insert(one.relative_contrast);
  return {contrasts.begin(), contrasts.end()};
}

std::string to_json(const Assessment& assessment, const datasets::Wording& wording) {
  const Plan& plan = assessment.report.plan;
  Json json{{"slice", assessment.report.slices.front().index},
            {"units", plan.units()},
            {"pixel_size_m", plan.pixel_size_m.value_or(NAN)},
            {"regions", Json::array()},
            {"material", assessment.material},
            {"recovery", Json::array()},
            {"smallest", Json::array()},
            {"frc",
             {{"period", assessment.frc.period},
              {"fbp_period", assessment.fbp_frc.period},
              {"caveat", kFrcCaveat},
              {"frequencies", assessment.frc.frequencies},
              {"correlation", assessment.frc.correlation},
              {"fbp_correlation", assessment.fbp_frc.correlation},
              {"threshold", assessment.frc.threshold}}},
            {"on_bound", assessment.on_bound}};
  for (const RegionMean& one : assessment.regions) json["regions"].push_back(region_json(one));
  for (const Recovery& one : assessment.recovery) json["recovery"].push_back(recovery_json(one));
  for (const Shape shape : {Shape::pore, Shape::crack}) {
    for (const double contrast : contrasts_of(assessment.recovery)) {
      const auto is_kind = [&](const Recovery& one) {
        return one.shape == shape && one.relative_contrast == contrast;
      };
      if (std::ranges::none_of(assessment.recovery, is_kind)) continue;
      json["smallest"].push_back(
          {{"shape", name_of(shape)},
           {"relative_contrast", contrast},
           {"diameter", smallest_seen(assessment.recovery, shape, contrast).value_or(NAN)}});
    }
  }
  json.update(Json::parse(to_json(assessment.report, wording)));
  return dump(json, 1) + '\n';
}

std::vector<std::string> summary_of(const Assessment& assessment, std::size_t most_regions) {
  const Report& report = assessment.report;
  std::vector<std::string> lines{fmt::format("Slice {}, in {}. The material's median value is {:.4g}.",
                                             report.slices.front().index, report.plan.units(),
                                             assessment.material)};
  for (std::size_t i = 0; i < std::min(most_regions, assessment.regions.size()); ++i)
    lines.push_back(region_line(assessment.regions[i], i + 1));
  if (assessment.regions.size() > most_regions) lines.emplace_back("The report has the other regions.");
  lines.emplace_back(kLeftOut);
  for (const Shape shape : {Shape::pore, Shape::crack}) {
    for (const double contrast : contrasts_of(assessment.recovery))
      lines.push_back(recovery_line(assessment, shape, contrast));
  }
  std::erase(lines, "");
  if (assessment.recovery.empty())
    lines.emplace_back("The image is too small, or has too little solid material, to insert pores into.");
  const auto period = [&](const RingCorrelation& frc) {
    return length_text(frc.period, report.plan) + (frc.period <= 2 ? ", the limit of the pixels" : "");
  };
  lines.push_back(
      fmt::format("The Fourier ring correlation of the even and the odd views reaches half a bit at a period "
                  "of {}; that of back-projection at {}. {}",
                  period(assessment.frc), period(assessment.fbp_frc), kFrcCaveat));
  if (report.plan.solve.method != Method::fbp && assessment.material > 0) {
    lines.push_back(
        fmt::format("{:.1f}% of the object rests on a bound, and {:.1f}% of its structure is unexplained.",
                    100 * assessment.on_bound, 100 * std::max(0.0, report.unexplained())));
  }
  return lines;
}

}  // namespace resqtomo::app
