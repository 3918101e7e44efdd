// `--like`: an earlier result's choices become stated settings, so the new result does not depend on that
// file.
#include <nlohmann/json.hpp>

#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {
namespace {

struct EarlierResult {
  Settings stated;
  Settings resolved;  ///< With the choices of its plan.
  bool has_one_prior = true;
};

/// A stated weight counts as that run's choice, which is inherited only where it applies.
void leave_prior_to_run(EarlierResult& result) {
  if (!result.stated.weight || !result.has_one_prior) return;
  for (const char* name :
       {"weight", "knee", "regularizer", "strength", "network", "guide-scale", "guide-noise"})
    field(name).copy({}, result.stated);
}

EarlierResult load_result(const std::filesystem::path& path) try {
  datasets::require_readable(path);
  const std::optional<datasets::Provenance> provenance = datasets::read_provenance(path);
  if (!provenance || provenance->run_json.empty()) {
    throw datasets::InputError(
        "--like {} holds no plan; give a volume that ResQTomo wrote as HDF5, or for settings "
        "alone pass --config",
        path.string());
  }
  const auto record = nlohmann::json::parse(provenance->run_json);
  if (record.contains("full_survey"))
    throw datasets::InputError("--like {} is a quick look, which chooses no prior; give a full result",
                               path.string());
  EarlierResult result;
  apply_toml(result.stated, provenance->settings_toml, path, MissingFiles::accept);
  apply_toml(result.resolved, record.at("plan").at("settings").get<std::string>(), path,
             MissingFiles::accept);
  // Each channel has a prior of its own, and so has what the frames of a series share.
  if (const auto series = record.find("series"); series != record.end())
    result.has_one_prior = series->at("kind") != "channel" && series->at("groups").empty();
  leave_prior_to_run(result);
  result.stated.range = provenance->range;
  result.stated.bit_depth = provenance->bit_depth;
  return result;
} catch (const nlohmann::json::exception&) {
  throw datasets::InputError("--like {} is damaged; make it again", path.string()).about("like");
} catch (const datasets::InputError& error) {
  throw error.about("like");
}

void inherit_choices(const EarlierResult& earlier, Settings& settings) {
  const Settings& chosen = earlier.resolved;
  if (settings.fit_hardening && earlier.stated.fit_hardening && !chosen.fit_hardening) {
    settings.beam_hardening = chosen.beam_hardening;
    settings.fit_hardening = false;
  }
  if (settings.fit_paganin && earlier.stated.fit_paganin) field("paganin").copy(chosen, settings);
  if (!earlier.has_one_prior) return;
  if (settings.lower.is_automatic && earlier.stated.lower.is_automatic && chosen.method != Method::fbp &&
      settings.method != Method::fbp)
    settings.lower = chosen.lower;
  // A weight means nothing to another prior, method or width of pixel.
  const Method method = settings.method == Method::automatic ? Method::lagrangian : settings.method;
  if ((settings.regularizer != Regularizer::automatic && settings.regularizer != chosen.regularizer) ||
      method != chosen.method || method == Method::fbp || settings.bin != chosen.bin)
    return;
  const bool same_strength = settings.strength == earlier.stated.strength;
  if (!settings.guide_noise && chosen.guide_noise && (same_strength || earlier.stated.strength > 0)) {
    const bool scales = !same_strength && !settings.weight;
    settings.guide_noise =
        *chosen.guide_noise * (scales ? std::sqrt(settings.strength / earlier.stated.strength) : 1);
  }
  if (!settings.weight && (same_strength || earlier.stated.strength > 0)) {
    settings.weight =
        chosen.weight.value_or(0) * (same_strength ? 1 : settings.strength / earlier.stated.strength);
    settings.strength = 1;
  }
  if (same_strength) settings.strength = 1;
  settings.regularizer = chosen.regularizer;
  settings.across_slices = settings.across_slices && chosen.across_slices;
  if (!settings.knee) settings.knee = chosen.knee;
  if (!settings.guide_scale) settings.guide_scale = chosen.guide_scale;
  if (settings.network.empty()) settings.network = chosen.network;
}

}  // namespace

Settings for_another_scan(Settings settings) {
  for (const char* name : {"center", "tilt", "skip-views", "heights"}) field(name).copy({}, settings);
  if (settings.shifts != "off") settings.shifts = Settings().shifts;
  return settings;
}

Settings settings_like(const Settings& stated, const Settings& used) {
  EarlierResult earlier{stated, used};
  leave_prior_to_run(earlier);
  Settings settings = for_another_scan(earlier.stated);
  inherit_choices(earlier, settings);
  return settings;
}

Settings make_settings(const std::filesystem::path& config, const SettingTexts& texts,
                       const Settings& defaults) {
  const auto on_top_of = [&](Settings settings) {
    if (!config.empty()) load_settings(settings, config);
    for (const auto& [name, text] : texts) field(name).set(settings, text);
    return settings;
  };
  Settings settings = on_top_of(defaults);
  if (settings.like.empty()) return settings;
  const EarlierResult earlier = load_result(settings.like);
  settings = on_top_of(for_another_scan(earlier.stated));
  if (settings.bit_depth == 32 && settings.range == earlier.stated.range) settings.range.reset();
  inherit_choices(earlier, settings);
  return settings;
}

}  // namespace resqtomo::app
