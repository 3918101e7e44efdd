#include "session/effects.hpp"

#include <QObject>
#include <cmath>

#include "session/settings_model.hpp"

namespace resqtomo::gui {
namespace {

/// A small change of a line integral is that share of the beam.
QString by_share(double line_integrals, const app::Plan& plan) {
  return plan.kind == datasets::Kind::attenuation
             ? QObject::tr("changed by %1").arg(line_integrals, 0, 'g', 2)
             : QObject::tr("%1% of the beam").arg(100 * line_integrals, 0, 'g', 2);
}

double change_between(const app::Sinogram& before, const app::Sinogram& after) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = 0; i < after.values.size(); ++i) {
    if (!(after.weights[i] > 0)) continue;
    sum += std::pow(after.values[i] - before.values[i], 2);
    ++count;
  }
  return std::sqrt(sum / std::max(1.0, count));
}

QString shifts_text(const app::Alignment& alignment) {
  double most = 0;
  for (std::size_t i = 0; i < alignment.across.size(); ++i)
    most = std::max(most, std::hypot(alignment.across[i], alignment.along[i]));
  return QObject::tr("shifted up to %1 px").arg(most, 0, 'f', 1);
}

/// Empty if the correction did not act.
QString amount_of(const std::string& setting, const app::Plan& plan, const app::Sinogram& read,
                  const app::Sinogram& cleaned, const app::Settings& used) {
  const auto counted = cleaned.corrections.find(setting);
  if (setting == "align")
    return std::ranges::count(plan.corrections, setting) > 0 ? shifts_text(plan.reading.alignment) : "";
  if (setting == "widen") return plan.grid > plan.size ? QObject::tr("to %1 px").arg(plan.grid) : "";
  if (setting == "bad-frames" && !(plan.reading.bad.views.empty() && plan.reading.bad.flats.empty()))
    return QObject::tr("%1 left out").arg(plan.reading.bad.views.size() + plan.reading.bad.flats.size());
  if (setting == "paganin" && used.retrieves_phase()) return text_of(used, setting);
  if (counted == cleaned.corrections.end()) return {};
  if (setting == "rings") return by_share(change_between(read, cleaned), plan);
  if (setting == "air") return by_share(cleaned.air_change, plan);
  if (setting == "flat-drift")
    return cleaned.flat_change > 0 ? by_share(cleaned.flat_change, plan) : QObject::tr("interpolated");
  if (setting == "weighting") return QObject::tr("by counts");
  if (setting == "beam-hardening") return text_of(used, setting);
  const Index recorded = setting == "outliers" ? 1 : plan.bin * plan.row_bin.value_or(plan.bin);
  const double share =
      static_cast<double>(counted->second) / static_cast<double>(std::ssize(cleaned.values) * recorded);
  return (setting == "bad-frames" ? QObject::tr("%1% of samples") : QObject::tr("%1% left out"))
      .arg(100 * share, 0, 'g', share < 0.1 ? 2 : 3);
}

}  // namespace

std::vector<Effect> effects_of(const app::Settings& settings, const app::Plan& plan,
                               const app::Sinogram& read, const app::Sinogram& cleaned) {
  const app::Settings used = app::resolved(settings, plan);
  std::vector<Effect> effects;
  for (const char* setting : {"align", "bad-frames", "flat-drift", "dead-columns", "zingers", "air",
                              "paganin", "beam-hardening", "weighting", "widen", "outliers", "rings"}) {
    Effect& effect = effects.emplace_back(
        Effect{setting, Effect::State::acted, amount_of(setting, plan, read, cleaned, used)});
    if (!effect.amount.isEmpty()) continue;
    const bool is_off = settings.plain || text_of(settings, setting) == "off";
    effect.state = is_off ? Effect::State::off : Effect::State::not_needed;
    effect.amount = is_off ? QObject::tr("off") : QObject::tr("not needed");
  }
  return effects;
}

}  // namespace resqtomo::gui
